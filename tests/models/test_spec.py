import itertools
import math
import random
import re

import pytest

import lifedist as ld
from lifedist._models.parser import BASELINES, GENERATORS, MAX_GENERATORS, NAMED, parse, split


def nested(generators, baseline):
    return "".join(f"{name}(" for name in generators) + baseline + ")" * len(generators)


def test_case_and_spaces_do_not_matter():
    assert parse(" Kumaraswamy ( WEIBULL )\n").name == "kumaraswamy(weibull)"


@pytest.mark.parametrize(
    ("spec", "words", "column"),
    [
        ("kumaraswamy(weibul)", 'Did you mean "weibull"?', 12),
        ("kumaraswami(weibull)", 'Did you mean "kumaraswamy"?', 0),
        ("beta(marshal_olkin(few))", 'Did you mean "marshall_olkin"?', 5),
        ("kumaraswamy_weibull", 'Did you mean "kumaraswamy(weibull)"?', 0),
        ("gamma(weibull)", 'Did you mean "gamma_g"?', 0),
        ("zzzz", "`lifedist models` lists them", 0),
        ("beta", 'as in "beta(weibull)"', 0),
        ("weibull(lomax)", "can only be innermost", 0),
        ("marshall-olkin(weibull)", "a name is one word", 8),
        ("exponentiated weibull", "a name is one word", 14),
        ("beta(weibull, a=2)", "no values", 12),
        ("beta(weibull", 'expected ")", found the end', 12),
        ("beta(weibull))", 'expected the end, found ")"', 13),
        ("beta()", 'expected a name, found ")"', 5),
        ("", "expected a name, found the end", 0),
        ("__import__('os')", "expected a name", 11),
    ],
)
def test_an_error_says_what_is_wrong_and_points_at_it(spec, words, column):
    with pytest.raises(ld.SpecError) as caught:
        parse(spec)
    message, excerpt, pointer = str(caught.value).split("\n")
    assert words in message
    assert excerpt == f"  {spec}"
    assert pointer.index("^") == column + 2


def test_a_long_spec_is_quoted_around_the_fault_only():
    with pytest.raises(ld.SpecError) as caught:
        parse(nested(["exponentiated"] * 9, "weibul" + " " * 10_000))
    _, excerpt, pointer = str(caught.value).split("\n")
    assert len(excerpt) <= 80
    assert excerpt[pointer.index("^") :].startswith("weibul")


@pytest.mark.parametrize("spec", [None, 3, b"weibull", ["weibull"]])
def test_only_text_is_a_spec(spec):
    with pytest.raises(ld.SpecError, match="named by a string"):
        ld.model(spec)


@pytest.mark.parametrize(
    "spec",
    [
        nested(["beta"] * (MAX_GENERATORS + 1), "weibull"),
        nested(["beta"] * (MAX_GENERATORS - 1), "pgtlpl"),
        "beta(" * 100_000,
    ],
    ids=["one too many", "a name's own count", "huge"],
)
def test_too_deep_a_spec_is_refused(spec):
    with pytest.raises(ld.SpecError, match=f"at most {MAX_GENERATORS} generators"):
        parse(spec)


@pytest.mark.parametrize("generator", GENERATORS)
def test_the_deepest_spec_fits_the_kernel(generator):
    largest = max(BASELINES.values(), key=lambda stage: len(stage.steps)).name
    # Alternating stages adds conversions between them.
    for other in (generator, "power_garima", "minimum_guarantee"):
        model = ld.model(nested([generator, other] * (MAX_GENERATORS // 2), largest))
        params = {p.name: 2.0 if p.name[0] == "k" else 1.0 for p in model._chain.parameters}
        for d in (model(**params), model(**params).order_statistic(2, 3)):
            assert d.cdf(20.0) + d.sf(20.0) == pytest.approx(1)


def test_a_list_is_split_between_models_only():
    assert split("weibull, beta(few) ,,lomax,") == ["weibull", "beta(few)", "lomax"]
    assert split("beta(weibull, a=1),few") == ["beta(weibull, a=1)", "few"]


def test_any_text_gives_a_model_or_a_spec_error():
    rng = random.Random(0)
    junk = [*"()(),=-_ \t\n\0'\"\\.1é²İ\u202e\ud800\x1b", "", "weibull", "beta("]
    outcomes = []
    for _ in range(3000):
        names = rng.choices(list(GENERATORS), k=rng.choice([0, 1, 1, 2, 3, 9, 12]))
        letters = list(nested(names, rng.choice([*BASELINES, *NAMED])))
        for _ in range(rng.choice([0, 1, 1, 2, 6])):
            at = rng.randrange(len(letters) + 1)
            letters[at : at + rng.randrange(3)] = [rng.choice(junk)]
        try:
            model = ld.model("".join(letters))
        except ld.SpecError as error:
            outcomes.append(str(error))
        else:
            outcomes.append(None)
            assert ld.model(model.name) == model
            params = dict(zip(model.param_names, itertools.repeat(1.0)))
            value = model.evaluate("cdf", 30.0, **params)
            # KP's k is the only parameter that cannot be 1.
            has_kp = re.search(r"\bkp(w|_\w+)?\b", model.name)
            assert math.isnan(value) if has_kp else 0 <= value <= 1
    messages = list(filter(None, outcomes))
    assert 500 < len(messages) < 2800
    assert all(m.count("\n") == 2 and m.replace("\n", "").isprintable() for m in messages)
