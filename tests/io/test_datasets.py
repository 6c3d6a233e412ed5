import pytest

from lifedist._errors import DataError
from lifedist._io import datasets

SIZES_AND_SUMS = {
    "aarset": (50, 2284.3),
    "ball_bearings": (23, 1661.48),
    "bladder_cancer": (128, 1198.8),
    "brake_pads": (98, 6547.5),
    "breast_cancer": (121, 5605.8),
    "carbon_fibre": (69, 169.142),
    "covid_mexico": (108, 621.87),
    "covid_pakistan": (294, 6483.133),
    "egypt_tax": (59, 795.8),
    "flood": (20, 8.4625),
    "glass_fibre": (63, 101.785),
    "kevlar": (76, 148.9023),
    "turbocharger": (40, 250.1),
}


def test_every_data_set_is_whole_exact_and_credited():
    assert datasets.names() == tuple(SIZES_AND_SUMS)
    for name, (size, total) in SIZES_AND_SUMS.items():
        reading, about = datasets.load(name), datasets.describe(name)
        assert (len(reading.lower), reading.lower.sum()) == (size, pytest.approx(total, rel=1e-12))
        assert (reading.lower == reading.upper).all()
        assert (reading.source, reading.remarks) == (name, about.cautions)
        assert all((about.what, about.origin, about.printed_by))


def test_names_are_forgiving():
    assert datasets.describe("Glass-Fiber").name == "glass_fibre"
    with pytest.raises(DataError, match='Did you mean "kevlar"'):
        datasets.load("kevlr")
