"""A simulation study as tables."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import astuple, fields

from lifedist._report.table import Column, Table
from lifedist._studies.plan import BAYES, Plan
from lifedist._studies.replicates import UNCONVERGED, statuses
from lifedist._studies.sampling import SCHEMES
from lifedist._studies.summary import Accuracy, Scenario

_SIZE, _METHOD = Column("n", "d"), Column("method")
_SE = Column("se", ".2g")
_REASONS_SHOWN = 3


def study_title(plan: Plan) -> str:
    described = plan.described()
    scheme = SCHEMES[plan.scheme] + (f" of {plan.censoring * 100:g}%" if plan.censoring else "")
    held = f" with {_assignments(plan.fixed)}" if plan.fixed else ""
    return (
        f"{described['model']} at {_assignments(described['params'])}: {scheme}, "
        f"{plan.replicates} replicate{'s' * (plan.replicates > 1)}, seed {plan.seed}, "
        f"fitted by {', '.join(plan.methods)}{held}"
    )


def study_tables(plan: Plan, scenarios: Sequence[Scenario]) -> list[Table]:
    """The tables for a reader. One of the interior fits alone is added if some fits were not."""
    irregular = any(s.counts["boundary"] or s.counts["unbounded"] for s in scenarios)
    classical = {
        "mean": Column("mean", ".4g"),
        "bias": Column("bias", ".3g"),
        "bias_se": _SE,
        "mse": Column("MSE", ".3g"),
        "mse_se": _SE,
        "coverage": Column("cover", ".3f"),
        "coverage_se": Column("se", ".3f"),
    }
    robust = {
        "median": Column("median", ".4g"),
        "median_bias": Column("bias", ".3g"),
        "median_se": _SE,
        "median_abs_error": Column("abs error", ".3g"),
        "median_abs_error_se": _SE,
        "iqr": Column("IQR", ".3g"),
    }
    regular = {
        "interior_bias": Column("bias", ".3g"),
        "interior_bias_se": _SE,
        "interior_mse": Column("MSE", ".3g"),
        "interior_mse_se": _SE,
    }
    tables = [
        _by_parameter(scenarios, classical, study_title(plan), _notes(plan, scenarios, irregular)),
        _by_parameter(scenarios, robust, "Medians, which a few wild estimates do not move"),
        _status_counts(plan, scenarios),
    ]
    if (irregular or _unconverged(scenarios)) and any(s.counts["interior"] for s in scenarios):
        warning = "These leave out the hardest samples, so they flatter the estimator."
        tables.append(_by_parameter(scenarios, regular, "The interior fits alone", [warning]))
    return tables


def study_flat_table(scenarios: Sequence[Scenario]) -> Table:
    """Every figure in one wide table, for programs."""
    figures = (*scenarios[0].counts, "tied", *(field.name for field in fields(Accuracy)))
    return Table(
        (Column("parameter"), _SIZE, _METHOD, *(Column(name, "g") for name in figures)),
        tuple(
            (name, s.n, s.method, *s.counts.values(), s.tied, *astuple(s.parameters[name]))
            for name in scenarios[0].parameters
            for s in scenarios
        ),
    )


def _by_parameter(
    scenarios: Sequence[Scenario],
    figures: Mapping[str, Column],
    title: str,
    notes: Sequence[str] = (),
) -> Table:
    # A lone estimator is named in the title, which leaves room for long numbers.
    keys = (_SIZE, _METHOD) if len({s.method for s in scenarios}) > 1 else (_SIZE,)
    rows = tuple(
        (name, *(s.n, s.method)[: len(keys)], *(getattr(s.parameters[name], f) for f in figures))
        for name in scenarios[0].parameters
        for s in scenarios
    )
    return Table((Column("param"), *keys, *figures.values()), rows, title, tuple(notes))


def _notes(plan: Plan, scenarios: Sequence[Scenario], irregular: bool) -> list[str]:
    kind = {"wald": "Wald", "profile": "profile-likelihood"}[plan.interval]
    if BAYES in plan.methods:
        kind = "credible" if plan.methods == (BAYES,) else f"{kind} (for bayes, credible)"
    notes = [
        "se is the Monte Carlo standard error of the figure before it; the mean's is the bias's. "
        f"cover is the share of {plan.level * 100:g}% {kind} intervals that hold the true value."
    ]
    if BAYES in plan.methods:
        notes.append(
            f"bayes gives the median of {plan.draws} draws from each posterior, and an interval "
            f"with equal tails. {_priors_in_words(plan)}"
        )
    if count := _unconverged(scenarios):
        notes.append(
            f"In {count} of the {plan.replicates * len(plan.sizes)} samples the sampler did not "
            "converge. They are included, though their estimates and intervals are not reliable."
        )
    if irregular:
        notes.append(
            "Fits that are not interior are included. Where a parameter runs away, its mean and "
            "MSE measure the edge of the search and not the estimator: read the medians."
        )
    if any(s.counts["failed"] for s in scenarios):
        notes.append("Replicates that failed have no estimate. They are counted below.")
    return notes


def _unconverged(scenarios: Sequence[Scenario]) -> int:
    return sum(s.counts.get(UNCONVERGED, 0) for s in scenarios)


def _priors_in_words(plan: Plan) -> str:
    given = [f"The prior of {name} is {own.words}." for name, own in plan.priors.items()]
    if len(given) < len(plan.truth):
        which = "Any other prior is" if given else "Every prior is"
        given.append(f"{which} the default, which takes its unit of time from each sample.")
    return " ".join(given)


def _status_counts(plan: Plan, scenarios: Sequence[Scenario]) -> Table:
    notes = ["For bayes, interior counts the posteriors that converged."] * (BAYES in plan.methods)
    fewest = [min(a.intervals for a in s.parameters.values()) for s in scenarios]
    if min(fewest) < plan.replicates:
        notes.append(
            "intervals counts the replicates that gave one, for the parameter with the fewest. "
            "Coverage is a share of those alone."
        )
    if any(s.counts["unbounded"] for s in scenarios):
        notes.append("Where the likelihood is unbounded, the estimate is by product of spacings.")
    if tied := sum(s.tied for s in scenarios if s.method == plan.methods[0]):
        notes.append(
            f"In {tied} of the {plan.replicates * len(plan.sizes)} samples some lifetimes are too "
            "close for a double to tell apart, so the results depend on rounding."
        )
    reasons = sum((Counter(s.failures) for s in scenarios), Counter[str]())
    notes += [f"{count} failed: {why}" for why, count in reasons.most_common(_REASONS_SHOWN)]
    if others := sum(count for _, count in reasons.most_common()[_REASONS_SHOWN:]):
        notes.append(f"{others} failed with other messages, which the JSON form lists.")
    return Table(
        (_SIZE, _METHOD, *(Column(name, "d") for name in (*statuses(plan), "intervals"))),
        tuple(
            (s.n, s.method, *s.counts.values(), k) for s, k in zip(scenarios, fewest, strict=True)
        ),
        "How the fits ended",
        tuple(notes),
    )


def _assignments(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name}={value:.6g}" for name, value in values.items())
