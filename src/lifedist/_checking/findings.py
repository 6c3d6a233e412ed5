"""What a check says: a finding, a pass, or why it could not decide."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

CHECKS = (
    *("cdf", "pdf", "sf", "hazard", "quantile", "mean", "identifiability", "novelty"),
    *("loglik", "optimum", "arithmetic", "fit_test"),
)
ADVISORY = ("novelty", "fit_test")
"""Their findings are for the referee to weigh, and are no errors."""


@dataclass(frozen=True)
class Finding:
    """One statement about a manuscript.

    Attributes
    ----------
    check : str
        The name of the check that made it, such as ``"pdf"`` or ``"optimum"``.
    message : str
        In words for a review.
    evidence : dict
        The numbers behind it, such as the parameters and the x at which a formula fails.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("m.toml").write_text('model = {name = "m", cdf = "1 - exp(a*x)"}')
    >>> finding = ld.check("m.toml").findings[0]
    >>> finding.check, sorted(finding.evidence)
    ('cdf', ['params', 'value', 'x'])
    """

    check: str
    message: str
    evidence: Mapping[str, Any] = field(default_factory=dict, hash=False)


@dataclass
class Outcomes:
    findings: list[Finding] = field(default_factory=list)
    passed: list[Finding] = field(default_factory=list)
    not_checked: list[Finding] = field(default_factory=list)

    def find(self, check: str, message: str, **evidence: Any) -> None:
        self.findings.append(Finding(check, message, evidence))

    def accept(self, check: str, message: str, **evidence: Any) -> None:
        self.passed.append(Finding(check, message, evidence))

    def skip(self, check: str, message: str, **evidence: Any) -> None:
        self.not_checked.append(Finding(check, message, evidence))

    def sort(self) -> None:
        for group in (self.findings, self.passed, self.not_checked):
            group.sort(key=lambda finding: CHECKS.index(finding.check))


def assigned(params: Mapping[str, Any], digits: int = 6) -> str:
    return ", ".join(f"{name} = {float(value):.{digits}g}" for name, value in params.items())


def told_apart(first: float, second: float) -> tuple[str, str]:
    """Both numbers, with enough digits to show how they differ."""
    digits = next((d for d in range(4, 16) if f"{first:.{d}g}" != f"{second:.{d}g}"), 15) + 2
    return f"{first:.{digits}g}", f"{second:.{digits}g}"
