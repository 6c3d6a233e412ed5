"""A simulation study as tables."""

import itertools
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, fields

from lifedist._likelihood.estimators import PERCENTILES
from lifedist._report.study_ranks import error_tables, rank_tables, runs_away
from lifedist._report.table import Column, Table
from lifedist._studies.plan import BAYES, Plan
from lifedist._studies.ranks import MEANS, ranking
from lifedist._studies.replicates import UNCONVERGED, statuses
from lifedist._studies.sampling import SCHEMES
from lifedist._studies.summary import Accuracy, Scenario

_SETTING, _SIZE, _METHOD = Column("set", "d"), Column("n", "d"), Column("method")
_SE = Column("se", ".2g")
_REASONS_SHOWN = 3


def study_title(plans: Sequence[Plan]) -> str:
    plan = plans[0]
    models = ", ".join(dict.fromkeys(own.dist.chain.name for own in plans))
    subject = f"{models} in {len(plans)} settings" if plans[1:] else _setting(plan)
    scheme = SCHEMES[plan.scheme] + (f" of {plan.censoring * 100:g}%" if plan.censoring else "")
    scheme += "" if plan.stop is None else f" that stops by time {plan.stop:g}"
    held = f" with {_assignments(plan.fixed)}" if plan.fixed else ""
    return (
        f"{subject}: {scheme}, "
        f"{plan.replicates} replicate{'s' * (plan.replicates > 1)}, seed {plan.seed}, "
        f"fitted by {', '.join(plan.methods)}{held}"
    )


def paper_tables(plans: Sequence[Plan], scenarios: Sequence[Scenario]) -> list[Table]:
    """With the estimators side by side."""
    notes = [*_design_notes(plans), *_notes(plans, scenarios)]
    tables = [*error_tables(scenarios, study_title(plans), notes), *rank_tables(scenarios)]
    tables.append(_intervals(plans[0], scenarios))
    if any(s.interior_share < 1 or s.tied for s in scenarios):
        tables.append(_status_counts(plans, scenarios))
    return tables


def study_tables(plans: Sequence[Plan], scenarios: Sequence[Scenario]) -> list[Table]:
    """The tables for a reader. One of the interior fits alone is added if some fits were not."""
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
    key = (
        "se is the Monte Carlo standard error of the figure before it; the mean's is the bias's. "
        f"cover is the share of {_kind_of_interval(plans[0])} that hold the true value."
    )
    notes = [*_design_notes(plans), key, *_notes(plans, scenarios)]
    tables = [
        _by_parameter(scenarios, classical, study_title(plans), notes),
        _by_parameter(scenarios, robust, "Medians, which a few wild estimates do not move"),
        _status_counts(plans, scenarios),
    ]
    irregular = runs_away(scenarios) or _unconverged(scenarios)
    if irregular and any(s.counts["interior"] for s in scenarios):
        warning = "These leave out the hardest samples, so they flatter the estimator."
        tables.append(_by_parameter(scenarios, regular, "The interior fits alone", [warning]))
    return [*tables, _intervals(plans[0], scenarios), *rank_tables(scenarios)]


def study_flat_table(plans: Sequence[Plan], scenarios: Sequence[Scenario]) -> Table:
    """Every figure in one wide table, for programs."""
    figures = (*scenarios[0].counts, "tied", *(field.name for field in fields(Accuracy)))
    figures += ("partial_rank", "overall_rank", "setting")
    ranks = ranking(scenarios, MEANS)
    partial = {(own.setting, own.n): own.ranks for own in ranks.partial}
    return Table(
        (Column("parameter"), _SIZE, _METHOD, *(Column(f, "g") for f in figures), Column("model")),
        tuple(
            (
                *(name, s.n, s.method, *s.counts.values(), s.tied, *astuple(s.parameters[name])),
                *(partial[s.setting, s.n][s.method], ranks.overall[s.method]),
                *(s.setting, plans[s.setting - 1].dist.chain.name),
            )
            for name, s in _in_order(scenarios)
        ),
    )


def _in_order(scenarios: Sequence[Scenario]) -> Iterator[tuple[str, Scenario]]:
    """By setting, then by parameter."""
    for _, group in itertools.groupby(scenarios, lambda s: s.setting):
        own = list(group)
        yield from itertools.product(own[0].parameters, own)


def _by_parameter(
    scenarios: Sequence[Scenario],
    figures: Mapping[str, Column],
    title: str,
    notes: Sequence[str] = (),
) -> Table:
    # A lone setting or estimator is named in the title, which leaves room for long numbers.
    keys = [scenarios[-1].setting > 1, True, True, len({s.method for s in scenarios}) > 1]
    rows = tuple(
        (
            *itertools.compress((s.setting, name, s.n, s.method), keys),
            *(getattr(s.parameters[name], f) for f in figures),
        )
        for name, s in _in_order(scenarios)
    )
    columns = itertools.compress((_SETTING, Column("param"), _SIZE, _METHOD), keys)
    return Table((*columns, *figures.values()), rows, title, tuple(notes), sum(keys))


def _intervals(plan: Plan, scenarios: Sequence[Scenario]) -> Table:
    figures = {
        "coverage": Column("cover", ".3f"),
        "coverage_se": Column("se", ".3f"),
        "mean_length": Column("length", ".3g"),
        "mean_length_se": _SE,
        "median_length": Column("median", ".3g"),
    }
    notes = ["length is the mean length of the intervals, and median their median length."]
    every = [own for s in scenarios if s.method != PERCENTILES for own in s.parameters.values()]
    if any(own.intervals < plan.replicates for own in every):
        figures["intervals"] = Column("given", "d")
        notes.append(
            f"given counts the replicates, of {plan.replicates}, that gave an interval. The "
            "figures are of those alone, which leaves out the hardest samples."
        )
    if any(own.infinite_intervals for own in every):
        figures["infinite_intervals"] = Column("open", "d")
        notes.append("open counts the infinite intervals. One makes the mean length infinite.")
    if PERCENTILES in plan.methods:
        notes.append(f"{PERCENTILES} has no standard errors, and so no Wald intervals.")
    return _by_parameter(scenarios, figures, f"The {_kind_of_interval(plan)}", notes)


def _kind_of_interval(plan: Plan) -> str:
    kind = {"wald": "Wald", "profile": "profile-likelihood"}[plan.interval]
    if BAYES in plan.methods:
        kind = "credible" if plan.methods == (BAYES,) else f"{kind} (for bayes, credible)"
    return f"{plan.level * 100:g}% {kind} intervals"


def _design_notes(plans: Sequence[Plan]) -> list[str]:
    notes = [f"Set {i} is {_setting(plan)}." for i, plan in enumerate(plans, 1) if plans[1:]]
    return notes + [
        f"With n = {n}, the survivors withdrawn at each failure are {_runs(plans[0].removed[n])}."
        for n in plans[0].sizes
        if plans[0].removed
    ]


def _runs(counts: Sequence[int]) -> str:
    """As papers write them: 0*3 is 0, 0, 0."""
    runs = [(count, len(list(same))) for count, same in itertools.groupby(counts)]
    return ", ".join(f"{count}*{times}" if times > 1 else str(count) for count, times in runs)


def _setting(plan: Plan) -> str:
    described = plan.described()
    return f"{described['model']} at {_assignments(described['params'])}"


def _samples(plans: Sequence[Plan]) -> int:
    return sum(plan.replicates * len(plan.sizes) for plan in plans)


def _notes(plans: Sequence[Plan], scenarios: Sequence[Scenario]) -> list[str]:
    plan, notes = plans[0], []
    if BAYES in plan.methods:
        notes.append(
            f"bayes gives the median of {plan.draws} draws from each posterior, and an interval "
            f"with equal tails. {_priors_in_words(plans)}"
        )
    if count := _unconverged(scenarios):
        notes.append(
            f"In {count} of the {_samples(plans)} samples the sampler did not "
            "converge. They are included, though their estimates and intervals are not reliable."
        )
    if runs_away(scenarios):
        notes.append(
            "Fits that are not interior are included. Where a parameter runs away, its mean and "
            "MSE measure the edge of the search and not the estimator: read the medians."
        )
    if any(s.counts["failed"] for s in scenarios):
        notes.append("Replicates that failed have no estimate. They are counted below.")
    return notes


def _unconverged(scenarios: Sequence[Scenario]) -> int:
    return sum(s.counts.get(UNCONVERGED, 0) for s in scenarios)


def _priors_in_words(plans: Sequence[Plan]) -> str:
    plan = max(plans, key=lambda own: len(own.truth))
    given = [f"The prior of {name} is {own.words}." for name, own in plan.priors.items()]
    if len(given) < len(plan.truth):
        which = "Any other prior is" if given else "Every prior is"
        given.append(f"{which} the default, which takes its unit of time from each sample.")
    return " ".join(given)


def _status_counts(plans: Sequence[Plan], scenarios: Sequence[Scenario]) -> Table:
    plan, first = plans[0], len(plans) == 1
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
            f"In {tied} of the {_samples(plans)} samples some lifetimes are too "
            "close for a double to tell apart, so the results depend on rounding."
        )
    reasons = sum((Counter(s.failures) for s in scenarios), Counter[str]())
    notes += [f"{count} failed: {why}" for why, count in reasons.most_common(_REASONS_SHOWN)]
    if others := sum(count for _, count in reasons.most_common()[_REASONS_SHOWN:]):
        notes.append(f"{others} failed with other messages, which the JSON form lists.")
    counted = *statuses(plan), "intervals"
    return Table(
        (_SETTING, _SIZE, _METHOD, *(Column(name, "d") for name in counted))[first:],
        tuple(
            (s.setting, s.n, s.method, *s.counts.values(), k)[first:]
            for s, k in zip(scenarios, fewest, strict=True)
        ),
        "How the fits ended",
        tuple(notes),
        keys=3 - first,
    )


def _assignments(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name}={value:.6g}" for name, value in values.items())
