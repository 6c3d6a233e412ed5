import json
import math
from decimal import Decimal

import numpy as np
import pytest
from scipy import stats
from typer.testing import CliRunner

import lifedist as ld
from lifedist._checking.digits import rounding
from lifedist._cli.app import build
from tests.checking.manuscripts import errors, sound, written
from tests.pages import columns

TIMES = columns("kevlar")[0]
N, RATE = len(TIMES), 1 / TIMES.mean()
BEST = N * (1 - math.log(RATE))
EXPONENTIAL = "1 - exp(-r*x)"
quickly = pytest.mark.usefixtures("without_advice")


def table(*rows, figure="-log L", data="kevlar"):
    fits = "".join(f"[[application.fit]]\n{row}\n" for row in rows)
    return f'[[application]]\ndata = "{data}"\nfigure = "{figure}"\n{fits}'


def own(more):
    return f'model = "m"\nestimates = {{ r = {RATE:.4f} }}\n{more}'


@pytest.mark.parametrize(
    ("printed", "beside", "unit"),
    [("0.50", "", 0.01), ("12000.0", "1.5", 1000), ("12000", "1.234", 10), ("2.0", "1.234", 0.1)],
)
def test_zeros_that_may_only_fill_places_are_not_taken_for_digits(printed, beside, unit):
    assert rounding(Decimal(printed), map(Decimal, beside.split()), 2) == pytest.approx(unit)


@quickly
@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_two_digits_in_any_unit_are_not_accused(unit, tmp_path):
    result = ld.check(written(sound("weibull", 5, digits=2, unit=unit, censored=True), tmp_path))
    assert result.ok, result


@quickly
@pytest.mark.parametrize(
    ("figure", "value"),
    [
        ("log L", -BEST),
        ("-2 log L", 2 * BEST),
        ("CAIC", 2 * BEST + 2 * N / (N - 2)),
        ("CAIC", 2 * BEST + math.log(N) + 1),
        ("HQIC", 2 * BEST + 2 * math.log(math.log(N))),
    ],
)
def test_each_convention_is_allowed_and_checked(check, figure, value):
    for shift, expected in ((0, set()), (0.3, {"loglik"})):
        more = table(own(f"printed = {value + shift:.3f}"), figure=figure)
        assert errors(check(more, cdf=EXPONENTIAL)) == expected


@quickly
def test_figures_are_compared_across_tables(check):
    for aic, expected in ((2 * BEST + 2, set()), (2 * BEST + 4, {"arithmetic"})):
        second = table(f'model = "m"\nprinted = {aic:.2f}', figure="AIC")
        more = table(own(f"printed = {BEST:.2f}")) + second
        assert errors(check(more, cdf=EXPONENTIAL)) == expected


@quickly
def test_a_model_cannot_fit_worse_than_its_special_case(check):
    rows = f'model = "m"\nprinted = {BEST + 1:.2f}', f'model = "exponential"\nprinted = {BEST:.2f}'
    result = check(table(*rows), cdf="(1 - exp(-r*x))^a")
    assert errors(result) == {"arithmetic", "optimum"}


@quickly
def test_a_likelihood_above_the_maximum_needs_no_estimates_to_be_found(check):
    more = table(f'model = "m"\nprinted = {BEST - 1:.2f}')
    assert errors(check(more, cdf=EXPONENTIAL)) == {"loglik"}


@quickly
def test_printed_bounds_limit_the_search_and_the_estimates(check):
    rate = 0.399
    more = table(f'model = "m"\nprinted = {rate * TIMES.sum() - N * math.log(rate):.1f}')
    assert errors(check(more, cdf=EXPONENTIAL)) == {"optimum"}
    assert check(more, cdf=EXPONENTIAL, bounds="r = [0, 0.4]").ok
    assert errors(check(table(own("")), cdf=EXPONENTIAL, bounds="r = [0, 0.4]")) == {"loglik"}


@quickly
def test_a_parameter_dropped_from_the_cdf_accuses_nothing_else(check):
    more = table(own(f"printed = {BEST:.3f}\naic = {2 * BEST + 2:.3f}"))
    for others in ({}, {"mean": "1/r"}, {"pdf": "r*exp(-r*x)"}):
        assert errors(check(more, cdf="1 - exp(-x)", **others)) == {"cdf"}


@quickly
def test_standard_errors_and_statistics_are_checked(check):
    test, se = stats.cramervonmises(TIMES, stats.expon(scale=1 / RATE).cdf), RATE / math.sqrt(N)
    row = f"printed = {BEST:.3f}\nse = {{{{ r = {{:.4f}} }}}}\ncvm = {{:.4f}}"
    for given, count in (((se, test.statistic), 0), ((se**2, 2 * test.statistic), 2)):
        result = check(table(own(row.format(*given))), cdf=EXPONENTIAL)
        assert [finding.check for finding in result.findings] == ["loglik"] * count


def test_the_honest_p_value_is_that_of_an_independent_bootstrap(check, tmp_path, monkeypatch):
    monkeypatch.setattr("lifedist._checking.review.check_novelty", lambda *_: None)
    times = np.random.default_rng(4).weibull(1.2, 40)
    np.savetxt(tmp_path / "t.csv", times)
    textbook = stats.kstest(times, stats.expon(scale=times.mean()).cdf)
    draws = np.random.default_rng(0).exponential(size=(4000, 40))
    null = stats.ks_1samp(
        draws / draws.mean(axis=1, keepdims=True), stats.expon.cdf, axis=1, method="asymp"
    )
    more = table(f'model = "m"\nks_p = {textbook.pvalue:.3f}', data="t.csv")
    result = check(more, cdf=EXPONENTIAL)
    (found,) = result.findings
    p = (null.statistic >= textbook.statistic).mean()
    error = math.sqrt(p * (1 - p) / found.evidence["replicates"])
    assert (found.check, result.ok) == ("fit_test", True)
    assert found.evidence["p"] == pytest.approx(p, abs=3 * error)
    assert found.evidence["printed"] == pytest.approx(textbook.pvalue, abs=1e-3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[model", "not a TOML file"),
        ('citation = "x"', r"needs a \[model\]"),
        ('[model]\nname = "m"', '"cdf" is missing'),
        ('[model]\nname = "m"\ncdf = 1', "must be text"),
        ('[model]\nname = "m"\ncdf = "1 - exp(-r x)"', "operator is missing"),
        ('[model]\nname = "m"\ncdf = "1 - exp(-r*t)"', "must depend on x"),
        ('[model]\nname = "m"\ncdf = "z, z = 2*z"', "in terms of itself"),
        ('{model}pfd = "x"', 'no key "pfd"'),
        ("{model}bounds = {{ r = [2, 1] }}", r"give \[low, high\]"),
        ("{model}bounds = {{ a = [0, 1] }}", 'no parameter "a"'),
        ("{model}" + table('model = "weibul"'), 'Did you mean "weibull"'),
        ("{model}" + table('model = "m"\nprinted = "high"'), "application 1, fit 1: printed"),
        ("{model}" + table('model = "m"\nestimates = {{ rate = 1 }}'), 'no parameter "rate"'),
        ("{model}" + table('model = "m"', figure="DIC"), "must be one of"),
        ("{model}" + table('model = "m"', data="none.csv"), "relative to the manuscript"),
    ],
)
def test_a_malformed_file_gets_a_clear_error(text, words, tmp_path):
    path = tmp_path / "m.toml"
    path.write_text(text.format(model=f'[model]\nname = "m"\ncdf = "{EXPONENTIAL}"\n'))
    with pytest.raises((ld.DataError, ld.SpecError), match=words):
        ld.check(path)


@quickly
def test_the_shell_gives_text_json_and_a_page_and_exits_by_the_findings(tmp_path):
    path, page = tmp_path / "m.toml", tmp_path / "page.html"

    def shell(*words):
        return CliRunner().invoke(build(), ["check", str(path), *words], catch_exceptions=False)

    path.write_text(f'[model]\nname = "<m>"\ncdf = "{EXPONENTIAL}"\n')
    assert (shell().exit_code, shell().stdout.splitlines()[0]) == (0, "<m>: no error found.")
    path.write_text(path.read_text() + 'hazard = "r*x"')
    done = shell("--json", "--report", str(page))
    (finding,) = json.loads(done.stdout)["findings"]
    assert (done.exit_code, finding["check"]) == (1, "hazard")
    assert finding["message"] in page.read_text()
    assert "<m>" not in page.read_text()
    with pytest.raises(ld.ParameterError, match="input file"):
        shell("--report", str(path))
