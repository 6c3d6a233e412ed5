import numpy as np
import pytest

import lifedist as ld
from lifedist._models.catalogue.special_cases import SPECIAL_CASES
from lifedist._models.containment import embedded, form_of, forms_within
from lifedist._models.parser import BASELINES, GENERATORS, parse

LEVELS = np.array([0.001, 0.1, 0.5, 0.9, 0.999])


def completed(spec):
    """With a baseline that absorbs no generator."""
    innermost = spec.rstrip(")").split("(")[-1]
    return (
        spec if innermost in BASELINES else f"{spec.rstrip(')')}(lognormal)" + ")" * spec.count("(")
    )


def assert_same_law(larger, smaller):
    outer, inner = parse(larger), parse(smaller)
    draws = np.random.default_rng(0).uniform(0.7, 0.95, len(inner.names))
    params = {
        p.name: max(p.domain.low, 0) + u for p, u in zip(inner.parameters, draws, strict=True)
    }
    times = ld.model(smaller)(**params).ppf(LEVELS)
    lifted = ld.model(larger)(**embedded(outer, inner, params))
    np.testing.assert_allclose(lifted.cdf(times), LEVELS, rtol=1e-6)


@pytest.mark.parametrize("case", SPECIAL_CASES, ids=lambda case: f"{case.of}-{case.case}")
def test_a_special_case_is_the_same_law_alone_and_inside_generators(case):
    larger, smaller = completed(case.of), completed(case.case)
    assert_same_law(larger, smaller)
    assert_same_law(f"beta(shifted({larger}))", f"shifted(beta({smaller}))")


@pytest.mark.parametrize("generator", [name for name, g in GENERATORS.items() if g.neutral])
def test_cases_chain_together(generator):
    assert_same_law(f"{generator}(generalized_gamma)", "rayleigh")


def test_a_held_parameter_excludes_what_needs_it_elsewhere():
    assert_same_law("kp_exponential", "exponential")
    assert embedded(parse("kp_rayleigh"), parse("exponential"), {"rate": 2.0}) is None
    assert form_of(parse("gamma")) not in forms_within(form_of(parse("weibull")))
