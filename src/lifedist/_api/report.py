"""Write the HTML report."""

import datetime
import os
from collections.abc import Sequence
from typing import Any

from lifedist._api.accelerated import accelerated_answers, is_accelerated
from lifedist._api.comparison import Comparison
from lifedist._api.config import version
from lifedist._api.fit import Fit
from lifedist._api.groups import group_answers, has_groups
from lifedist._api.subjects import At, leading, setting
from lifedist._errors import ConvergenceError, ParameterError
from lifedist._inference.bounds.intervals import deviate
from lifedist._io import datasets
from lifedist._io.atomic import PAGE, PathLike, check_destination, write_atomically
from lifedist._report.covariate_patterns import observed_patterns
from lifedist._report.data_range import follow_up_cautions
from lifedist._report.decisions import Answers, Confidence
from lifedist._report.fit_bounds import SHARES
from lifedist._report.headline import Headline
from lifedist._report.page import PageContents, render


def write_report(
    result: Fit | Comparison,
    path: PathLike,
    *,
    title: str | None = None,
    unit: str | None = None,
    level: float = 0.95,
    at: At = None,
) -> None:
    """Write one HTML page about a fit or a comparison. It needs no network and no other file.

    Parameters
    ----------
    result : Fit or Comparison
    path : str or path
        It must end in .html. An earlier report is replaced in one step.
    title : str, optional
        The heading.
    unit : str, optional
        The unit of the times, for labels. Nothing is converted.
    level : float
        The confidence of the bounds and bands.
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
    if not isinstance(result, Fit | Comparison):
        raise ParameterError(
            f"result is a {type(result).__name__}; it must come from ld.fit or ld.compare."
        )
    source = (result if isinstance(result, Fit) else result[0]).data._source
    inputs = [source] if source else []
    check_report_path(path, inputs)
    method = result._method_for_decisions() if isinstance(result, Fit) else "envelope"
    confidence, answers = Confidence(level, "both", method), Answers()
    if isinstance(result, Fit):
        deviate(level)
        answers = unasked_answers(result, at, (), {"level": level, "method": method, "rng": 0})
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


def unasked_answers(fit: Fit, at: At, shares: Sequence[float], how: dict[str, Any]) -> Answers:
    """What a study of groups, or an accelerated test, is there to find."""
    if has_groups(fit):
        tables, fields = group_answers(fit, shares or [0.1], how)
    elif is_accelerated(fit):
        tables, fields = accelerated_answers(fit, at, how)
    else:
        return Answers()
    return Answers(tuple(tables), fields)


def page_contents(
    result: Fit | Comparison,
    answers: Answers,
    confidence: Confidence,
    *,
    title: str | None,
    unit: str | None,
    at: At,
    command: str = "",
) -> PageContents:
    deviate(level := confidence.level)
    if isinstance(result, Comparison):
        fit, shown, ranking = result[0], leading(result), result._table()
        advice, headline = result._advice(), _headline(result, at, level)
    else:
        fit, shown, ranking, advice, headline = result, (result._estimate,), None, (), None
    data = fit.data
    remarks = data.remarks
    cautions = (*data._cautions, *follow_up_cautions(shown[0], fit._profile.sample))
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
        sample=fit._profile.sample,
        unit=unit,
        shown=shown,
        headline=headline,
        advice=advice,
        ranking=ranking,
        answers=answers,
        confidence=confidence,
        at=setting(fit, at),
        groups=observed_patterns(data._design, fit._profile.sample),
        made_by=f"Made by lifedist {version()} on {when}, {how}",
        command=command,
    )


def _headline(comparison: Comparison, at: At, level: float) -> Headline | None:
    if comparison[0].data._sample.pseudo_likelihood:
        return None
    headline = comparison._headline(at, shares=SHARES, level=level)
    try:
        return headline if headline.lives else None
    except ConvergenceError:
        return None
