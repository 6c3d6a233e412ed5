"""The outcomes of checking a manuscript, as text, as data and as a page."""

from collections.abc import Iterator, Sequence
from typing import Any

from lifedist._checking.findings import ADVISORY, Finding, Outcomes
from lifedist._report.document import document
from lifedist._report.markup import element, text, wrapped
from lifedist._report.table import paragraph, strict_json


def errors(outcomes: Outcomes) -> list[Finding]:
    return [finding for finding in outcomes.findings if finding.check not in ADVISORY]


def as_entries(outcomes: Outcomes) -> dict[str, Any]:
    def entries(group: Sequence[Finding]) -> list[dict[str, Any]]:
        return [{"check": f.check, "message": f.message, "evidence": f.evidence} for f in group]

    groups = {name: entries(group) for name, group in vars(outcomes).items()}
    return strict_json({"ok": not errors(outcomes), **groups})


def _verdict(outcomes: Outcomes) -> str:
    count = len(errors(outcomes))
    return f"{count} error{'s' * (count > 1)} found" if count else "no error found"


def _sections(outcomes: Outcomes) -> Iterator[tuple[str, Sequence[Finding]]]:
    groups = {
        "Errors": errors(outcomes),
        "For the referee to weigh": [f for f in outcomes.findings if f.check in ADVISORY],
        "Passed": outcomes.passed,
        "Not checked": outcomes.not_checked,
    }
    return ((title, group) for title, group in groups.items() if group)


def as_text(title: str, outcomes: Outcomes) -> str:
    blocks = [paragraph(f"{title}: {_verdict(outcomes)}.")]
    for heading, group in _sections(outcomes):
        items = (paragraph(f"[{own.check}] {own.message}", "- ") for own in group)
        blocks.append("\n".join([heading, *items]))
    return "\n\n".join(blocks)


def as_page(title: str, outcomes: Outcomes, made_by: str) -> str:
    kind = "verdict not-met" if errors(outcomes) else "verdict met"
    scope = "Only what the manuscript's file gives was checked. The last list says what was not."
    body = [
        wrapped("header", element("h1", title)),
        wrapped(
            "div", element("h2", _verdict(outcomes).capitalize()), element("p", scope), kind=kind
        ),
    ]
    for heading, group in _sections(outcomes):
        items = (wrapped("li", element("b", own.check), ": ", text(own.message)) for own in group)
        body.append(wrapped("section", element("h2", heading), wrapped("ul", *items)))
    return document(title, [*body, wrapped("footer", element("p", made_by))])
