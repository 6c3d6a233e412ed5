"""Write the HTML report."""

import datetime
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lifedist._api.accelerated import accelerated_answers, is_accelerated
from lifedist._api.comparison import Comparison
from lifedist._api.config import version
from lifedist._api.fit import Fit
from lifedist._api.groups import group_answers, has_groups
from lifedist._api.posterior import Posterior
from lifedist._api.subjects import At, leading, pattern_of
from lifedist._data.empirical import last_seen
from lifedist._errors import ConvergenceError, ParameterError
from lifedist._inference.bounds.intervals import deviate
from lifedist._inference.bounds.profile import Profile
from lifedist._inference.residuals import adjusted
from lifedist._io import datasets
from lifedist._io.atomic import PAGE, PathLike, check_destination, write_atomically
from lifedist._report.bounds_tables import bounds_table, survival_rows
from lifedist._report.covariate_patterns import observed_patterns
from lifedist._report.data_range import follow_up_cautions
from lifedist._report.decisions import Answers, Confidence
from lifedist._report.fit_bounds import SHARES
from lifedist._report.headline import Headline
from lifedist._report.page import PageContents, render
from lifedist._report.posterior_page import PosteriorPage


def write_report(
    result: Fit | Comparison | Posterior,
    path: PathLike,
    *,
    title: str | None = None,
    unit: str | None = None,
    level: float = 0.95,
    at: At = None,
) -> None:
    """Write one HTML page about a result. It needs no network and no other file.

    Parameters
    ----------
    result : Fit, Comparison or Posterior
    path : str or path
        It must end in .html. An earlier report is replaced in one step.
    title : str, optional
        The heading.
    unit : str, optional
        The unit of the times, for labels. Nothing is converted.
    level : float
        The confidence of the bounds and bands; for a posterior, their probability.
    at : mapping, optional
        The covariates' values at which lives are quoted. One that is left out takes its mean or
        its commonest category.

    Raises
    ------
    ParameterError
        If `path` cannot be written, or is the data's file or a file of another kind.

    Examples
    --------
    >>> from pathlib import Path
    >>> fit = ld.fit("weibull", ld.datasets.load("turbocharger"))
    >>> ld.write_report(fit, "report.html", title="Turbochargers")
    >>> "<h1>Turbochargers</h1>" in Path("report.html").read_text(encoding="utf-8")
    True
    """
    if not isinstance(result, Fit | Comparison | Posterior):
        raise ParameterError(
            f"result is a {type(result).__name__}; it must come from ld.fit or ld.compare, "
            "or from ld.posterior."
        )
    source = (result[0] if isinstance(result, Comparison) else result).data._source
    inputs = [source] if source else []
    check_report_path(path, inputs)
    deviate(level)
    how: dict[str, Any] = {"level": level, "method": "envelope"}
    if isinstance(result, Fit):
        how |= {"method": result._method_for_decisions(), "rng": 0}
    elif isinstance(result, Posterior):
        how["method"] = "equal"
    confidence = Confidence(level, "both", how["method"])
    answers = Answers() if isinstance(result, Comparison) else design_answers(result, at, (), how)
    contents = page_contents(result, answers, confidence, title=title, unit=unit, at=at)
    write_atomically(path, render(contents), never_over=inputs)


def check_report_path(path: PathLike, inputs: Sequence[str]) -> None:
    check_destination(path, never_over=inputs)
    if os.path.splitext(path)[1].lower() not in (".html", ".htm"):
        raise ParameterError(
            f"will not write {path}: the report is a web page, so its name must end in .html. "
            "A browser can print it as a PDF."
        )
    check_destination(path, kind=PAGE)


def design_answers(
    fit: Fit | Posterior, at: At, shares: Sequence[float], how: dict[str, Any]
) -> Answers:
    """What a study of groups, or an accelerated test, is there to find."""
    if has_groups(fit):
        return group_answers(fit, shares or [0.1], how)
    return accelerated_answers(fit, at, how) if is_accelerated(fit) else Answers()


def page_contents(
    result: Fit | Comparison | Posterior,
    answers: Answers,
    confidence: Confidence,
    *,
    title: str | None,
    unit: str | None,
    at: At,
    command: str = "",
) -> PageContents:
    deviate(level := confidence.level)
    fit: Fit | Posterior
    if isinstance(result, Comparison):
        fit, shown, ranking = result[0], leading(result), result._table()
        advice, headline = result._advice(), _headline(result, at, level)
    else:
        fit, shown, ranking, advice, headline = result, (result._estimate,), None, (), None
    data, sample = fit.data, fit._fitted_sample
    remarks = data.remarks
    cautions = (*data._cautions, *follow_up_cautions(shown[0], sample))
    if data._source and data._source in datasets.names() and not os.path.exists(data._source):
        about = datasets.describe(data._source)
        title, unit = title or about.what, unit or about.unit
        credit = f"The data are from {about.origin}, as printed by {about.printed_by}."
        remarks, cautions = (credit, *about.repairs), (*about.cautions, *cautions)
    when = datetime.datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %Z")
    how = "with the command" if command else "from Python."
    return PageContents(
        title=title or "Life data analysis",
        source=os.path.basename(data._source or ""),
        remarks=remarks,
        cautions=cautions,
        as_read=data._sample,
        covariates=data._design,
        sample=sample,
        unit=unit,
        shown=shown,
        likelihood=result._whole_profile if isinstance(result, Fit) else Profile(shown[0], sample),
        headline=headline,
        advice=advice,
        ranking=ranking,
        answers=answers,
        confidence=confidence,
        at=pattern_of(fit, at),
        groups=observed_patterns(data._design, sample),
        made_by=f"Made by lifedist {version()} on {when}, {how}",
        command=command,
        posterior=_posterior_page(fit, at, confidence) if isinstance(fit, Posterior) else None,
    )


def _posterior_page(posterior: Posterior, at: At, confidence: Confidence) -> PosteriorPage:
    where, (level, _, method) = pattern_of(posterior, at), confidence
    how: dict[str, Any] = {"at": where.values if where else None, "level": level, "method": method}
    lives = np.transpose(posterior.quantile(SHARES, **how))
    moved = adjusted(posterior._estimate, posterior._fitted_sample, where.design if where else None)
    oldest = last_seen(moved).max()
    times = sorted({float(f"{share * oldest:.2g}") for share in (0.1, 0.25, 0.5, 1)})
    rows = survival_rows(times, np.transpose(posterior.survival(times, **how)))
    survival = bounds_table(None, rows, level, method, "both")
    title = f"The chance of lasting so long: its posterior mean, with {survival.title}"
    return PosteriorPage(
        draws=posterior._draws,
        notes=tuple(posterior.notes),
        parameters=replace(posterior._table(), notes=()),
        lives=lives,
        survival=replace(survival, title=title),
    )


def _headline(comparison: Comparison, at: At, level: float) -> Headline | None:
    if comparison[0].data._sample.pseudo_likelihood:
        return None
    headline = comparison._headline(at, shares=SHARES, level=level)
    try:
        return headline if headline.lives else None
    except ConvergenceError:
        return None
