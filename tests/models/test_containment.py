import numpy as np
import pytest

import lifedist as ld
from lifedist._models.catalogue.relations import LIMITS, SPECIAL_CASES
from lifedist._models.containment import contains, embedded, form_of, forms_within
from lifedist._models.parser import BASELINES, GENERATORS, parse

LEVELS = np.array([0.001, 0.1, 0.5, 0.9, 0.999])


def completed(spec):
    """With a baseline that absorbs no generator."""
    innermost = spec.rstrip(")").split("(")[-1]
    return (
        spec if innermost in BASELINES else f"{spec.rstrip(')')}(lognormal)" + ")" * spec.count("(")
    )


def assert_same_distribution(larger, smaller):
    outer, inner = parse(larger), parse(smaller)
    draws = np.random.default_rng(0).uniform(0.7, 0.95, len(inner.names))
    params = {
        p.name: max(p.domain.low, 0) + u for p, u in zip(inner.parameters, draws, strict=True)
    }
    times = ld.model(smaller)(**params).ppf(LEVELS)
    lifted = ld.model(larger)(**embedded(outer, inner, params))
    np.testing.assert_allclose(lifted.cdf(times), LEVELS, rtol=1e-6)


@pytest.mark.parametrize(
    "case",
    [*SPECIAL_CASES, *(x for x in LIMITS if x.at)],
    ids=lambda case: f"{case.of}-{case.becomes}",
)
def test_a_special_case_is_the_same_distribution_alone_and_inside_generators(case):
    larger, smaller = completed(case.of), completed(case.becomes)
    assert_same_distribution(larger, smaller)
    assert_same_distribution(f"beta(shifted({larger}))", f"shifted(beta({smaller}))")


@pytest.mark.parametrize("generator", [name for name, g in GENERATORS.items() if g.neutral])
def test_cases_chain_together(generator):
    assert_same_distribution(f"{generator}(generalized_gamma)", "rayleigh")


def test_a_held_parameter_excludes_what_needs_it_elsewhere():
    assert_same_distribution("kp_exponential", "exponential")
    assert embedded(parse("kp_rayleigh"), parse("exponential"), {"rate": 2.0}) is None
    assert form_of(parse("gamma")) not in forms_within(form_of(parse("weibull")))


@pytest.mark.parametrize(
    ("larger", "smaller"),
    [
        ("kumaraswamy(lognormal)", "exponentiated(lognormal)"),
        ("kumaraswamy(lognormal)", "lehmann_ii(lognormal)"),
        ("generalized_gamma", "weibull"),
        ("generalized_gamma", "gamma"),
        ("gengamma", "weibull"),
        ("gengamma", "gamma"),
        ("genf", "loglogistic"),
        ("genf", "lognormal"),
        ("burr_xii", "loglogistic"),
        ("power_lomax", "weibull_rate"),
    ],
)
def test_a_textbook_case_with_no_entry_follows_from_the_others(larger, smaller):
    assert_same_distribution(larger, smaller)


def test_a_limit_with_no_formula_is_contained_but_has_no_point():
    outer, inner, params = parse("ngew"), parse("frechet"), {"shape": 2.0, "scale": 3.0}
    assert embedded(outer, inner, params) is None
    assert contains(outer, inner, params)
    assert not contains(parse("burr_x2"), inner, params)


def test_a_limit_that_fixes_a_parameter_contains_only_that_value():
    outer, inner = parse("inverse_gaussian"), parse("inverse_gamma")
    assert contains(outer, inner, {"shape": 0.5, "scale": 1.0})
    assert not contains(outer, inner, {"shape": 2.0, "scale": 1.0})
