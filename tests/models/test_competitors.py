"""The rivals in the five papers' tables, on the papers' data."""

import pytest

import lifedist as ld

# The printed estimates, in the model's order, and -log L recomputed at them independently.
PRINTED = [
    ("breast_cancer", "pgtll", (0.2964, 0.0106, 1.0975, 1.2211, 0.8929, 1.1162), 578.863054),
    ("glass_fibre", "burr_x", (8.047,), 30.751527),
    ("glass_fibre", "rayleigh", (0.352,), 56.847237),
    ("glass_fibre", "burr_hatke", (0.233,), 113.364297),
    ("glass_fibre", "lindley", (0.938,), 85.475953),
    ("glass_fibre", "olbh", (0.246, 0.626), 56.53267),
    ("glass_fibre", "oebh", (0.085, 0.824), 62.545445),
    ("kevlar", "apie", (5.0517542, 0.4182497), 151.10997),
    ("kevlar", "aifw", (0.04337202, 0.61650142), 146.576854),
    ("carbon_fibre", "teegoira", (0.0443, 0.8522, 3.3049, 4.1427, 3.5479), 49.370306),
    ("carbon_fibre", "begoira", (1.743, 1.0087, 0.0292, 1.8205, 0.7674), 50.515184),
    ("carbon_fibre", "kugoira", (1.7872, 1.0734, 0.0238, 1.8912, 0.7657), 49.647496),
    ("carbon_fibre", "eggoira", (0.9743, 1.7609, 0.0223, 1.8454, 0.7207), 50.145355),
    ("carbon_fibre", "wegoira", (1.8695, 1.0161, 0.0322, 1.4519, 0.7167), 49.649173),
]

# The least -log L that an independent multistart found, plus a margin, and the kind of point.
TARGETS = [
    ("breast_cancer", "pgtll", 578.0845, "boundary"),
    ("turbocharger", "pgtll", 78.8427, "boundary"),
    ("glass_fibre", "exponential", 93.2239, "interior"),
    ("glass_fibre", "burr_x", 30.7525, "interior"),
    ("glass_fibre", "rayleigh", 56.8482, "interior"),
    ("glass_fibre", "burr_hatke", 113.3653, "interior"),
    ("glass_fibre", "lindley", 85.4769, "interior"),
    ("glass_fibre", "weibull", 46.3679, "interior"),
    ("glass_fibre", "gompertz", 64.3849, "interior"),
    ("glass_fibre", "olbh", 56.5332, "interior"),
    ("glass_fibre", "oebh", 62.5464, "interior"),
    ("covid_pakistan", "exponential", 1203.4545, "interior"),
    ("covid_pakistan", "weibull", 1203.3196, "interior"),
    ("covid_pakistan", "apie", 1579.0187, "interior"),
    ("covid_pakistan", "aifw", 1229.157, "interior"),
    ("kevlar", "exponential", 127.1153, "interior"),
    ("kevlar", "weibull", 122.5257, "interior"),
    ("kevlar", "apie", 140.5277, "interior"),
    ("kevlar", "aifw", 146.5771, "interior"),
    ("egypt_tax", "logistic_exponential", 192.6783, "interior"),
    ("egypt_tax", "weibull", 197.2915, "interior"),
    ("egypt_tax", "exponential", 212.5078, "interior"),
    ("egypt_tax", "mo_logistic_exponential", 190.6416, "boundary"),
    ("egypt_tax", "lomax", 212.5168, "boundary"),
    ("egypt_tax", "exponential_lomax", 197.3006, "boundary"),
    ("brake_pads", "logistic_exponential", 457.7935, "interior"),
    ("brake_pads", "weibull", 460.1205, "interior"),
    ("brake_pads", "exponential", 509.7844, "interior"),
    ("brake_pads", "mo_logistic_exponential", 457.732, "interior"),
    ("brake_pads", "kumaraswamy_lomax", 457.6012, "interior"),
    ("brake_pads", "lomax", 509.7934, "boundary"),
    ("brake_pads", "exponentiated_lomax", 458.8193, "boundary"),
    ("brake_pads", "weibull_lomax", 458.4522, "boundary"),
    ("brake_pads", "exponentiated_weibull", 457.6416, "interior"),
    ("carbon_fibre", "teegoira", 48.5905, "interior"),
    ("carbon_fibre", "begoira", 48.7407, "boundary"),
    ("carbon_fibre", "kugoira", 48.7385, "boundary"),
    ("carbon_fibre", "eggoira", 48.814, "interior"),
    ("carbon_fibre", "wegoira", 48.8713, "boundary"),
    ("covid_mexico", "teegoira", 265.0743, "interior"),
    ("covid_mexico", "begoira", 265.2825, "boundary"),
    ("covid_mexico", "kugoira", 265.2822, "boundary"),
    ("covid_mexico", "eggoira", 265.1157, "interior"),
    ("covid_mexico", "wegoira", 265.1081, "interior"),
]


@pytest.mark.parametrize(("data", "spec", "values", "nll"), PRINTED)
def test_the_printed_estimates_have_their_likelihood(data, spec, values, nll):
    model = ld.model(spec)
    d = model(**dict(zip(model.param_names, values, strict=True)))
    assert -d.logpdf(ld.datasets.load(data).lower).sum() == pytest.approx(nll, abs=1e-6)


@pytest.mark.parametrize(("data", "spec", "target", "status"), TARGETS)
def test_a_fit_with_no_hints_reaches_the_target(data, spec, target, status):
    fit = ld.fit(spec, ld.datasets.load(data))
    assert -fit.loglik <= target
    assert fit.status == status
