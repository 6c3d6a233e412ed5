"""pandas columns whose rows are in different orders are never paired by position."""

import numpy as np
import pandas as pd
import pytest

import lifedist as ld

REORDERED = "same pandas index in different orders"
INDEXES = {
    "range": pd.RangeIndex(40),
    "text": pd.Index([f"unit {i}" for i in range(40)]),
    "repeated": pd.Index(np.arange(40) // 2),
    "two levels": pd.MultiIndex.from_product([range(4), range(10)]),
}


@pytest.fixture(params=INDEXES)
def frame(request):
    rng = np.random.default_rng(0)
    x, z = rng.normal(size=(2, 40))
    time = np.exp(x / 2) * rng.weibull(2, 40)
    columns = {"time": time, "event": rng.random(40) < 0.8, "x": x, "z": z, "upper": time + 9}
    columns |= {"entry": np.full(40, 1e-3), "count": rng.integers(1, 4, 40)}
    return pd.DataFrame(columns, index=INDEXES[request.param])


@pytest.mark.parametrize(
    ("make", "roles"),
    [
        (ld.Data, ["time", "entry", "count"]),
        (ld.Data.right_censored, ["time", "event", "entry", "count"]),
        (ld.Data.intervals, ["time", "upper", "entry", "count"]),
    ],
)
def test_each_column_of_the_data(frame, make, roles):
    for moved in roles:
        *times, entry, count = (frame[r].iloc[:: -1 if r == moved else 1] for r in roles)
        with pytest.raises(ld.DataError, match=REORDERED):
            make(*times, entry=entry, count=count)


def test_covariates_against_the_data_and_each_other(frame):
    backwards = frame.iloc[::-1]
    censored = ld.Data.right_censored(frame.time.to_numpy(), frame.event)
    for data, covariates in [
        (frame.time, backwards[["x"]]),
        (censored, backwards.x),
        (ld.fit("weibull", frame.time, covariates=frame.z).data, backwards.x),
        (frame.time.to_numpy(), {"x": frame.x, "z": backwards.z}),
    ]:
        with pytest.raises(ld.DataError, match=REORDERED):
            ld.fit("weibull", data, covariates=covariates)
        with pytest.raises(ld.DataError, match=REORDERED):
            ld.compare(data, ["weibull"], covariates=covariates)


def test_new_rows(frame):
    fit, backwards = ld.fit("weibull", frame.time, covariates=frame[["x", "z"]]), frame.iloc[::-1]
    with pytest.raises(ld.DataError, match=REORDERED):
        fit.quantile(0.1, at={"x": frame.x, "z": backwards.z})
    with pytest.raises(ld.DataError, match=REORDERED):
        fit.survival(frame.time, at=backwards)
    with pytest.raises(ld.DataError, match=REORDERED):
        fit.quantile(frame.time / 100, at=backwards)


def test_one_order_or_unrelated_labels_go_by_position(frame):
    frame = frame.iloc[::-1]
    expected = ld.fit("weibull", frame.time.tolist(), covariates={"x": frame.x.tolist()}).coef
    for x in frame.x, frame.x.set_axis(range(100, 140)):
        assert ld.fit("weibull", frame.time, covariates=x).coef == expected
