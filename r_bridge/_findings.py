"""The result of a cross-check."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from lifedist._report.table import Column, PrintsAsTable, Table, strict_json

AGREE, DIFFER, NOT_COMPARED = "agree", "DIFFER", "not compared"
R_WORSE, R_BETTER = "R is worse", "R IS BETTER"
MAXIMUM = "maximum log-likelihood"

_SCHEMA = 1
_COLUMNS = (Column("quantity"), Column("lifedist", ".9g"), Column("R", ".9g"), Column("verdict"))


@dataclass(frozen=True)
class Finding:
    quantity: str
    ours: float
    theirs: float
    verdict: str

    @property
    def ok(self) -> bool:
        return self.verdict not in (DIFFER, R_BETTER)


def finding(quantity: str, ours: float, theirs: float, tolerance: float | None) -> Finding:
    """Not compared if there is no tolerance, or R has no number. A NaN of ours differs."""
    if tolerance is None or not math.isfinite(theirs):
        verdict = NOT_COMPARED
    else:
        verdict = AGREE if abs(ours - theirs) <= tolerance else DIFFER
    return Finding(quantity, float(ours), float(theirs), verdict)


@dataclass(frozen=True, repr=False)
class Crosscheck(PrintsAsTable):
    """The result of `lifedist.r.crosscheck`. It prints as a table.

    Attributes
    ----------
    model : str
    time_unit : float
        What the times were divided by, on both sides.
    rows : tuple
        For each comparison: its `quantity`, `ours`, `theirs`, `verdict` and `ok`.
    notes : tuple of str

    Examples
    --------
    >>> import lifedist.r
    >>> row = lifedist.r.crosscheck("weibull", ld.datasets.load("kevlar")).rows[0]
    >>> row.quantity, row.verdict
    ('maximum log-likelihood', 'agree')
    """

    model: str
    time_unit: float
    rows: tuple[Finding, ...]
    notes: tuple[str, ...]

    @property
    def ok(self) -> bool:
        """Whether R confirmed something, contradicted nothing, and found no better fit."""
        return all(row.ok for row in self.rows) and any(row.verdict == AGREE for row in self.rows)

    @property
    def outcome(self) -> str:
        """One of "passed", "not confirmed" and "failed".

        A check that is `ok` is still not confirmed unless R reached the same maximum.
        """
        if not self.ok:
            return "failed"
        reached = any(row.quantity == MAXIMUM and row.verdict == AGREE for row in self.rows)
        return "passed" if reached else "not confirmed"

    def to_dict(self) -> dict[str, Any]:
        """The attributes, `ok` and `outcome` by name.

        Returns
        -------
        dict
            Strict JSON data, with None for NaN.

        Examples
        --------
        >>> import lifedist.r
        >>> lifedist.r.crosscheck("weibull", ld.datasets.load("kevlar")).to_dict()["ok"]
        True
        """
        return strict_json(
            {
                "schema": _SCHEMA,
                "model": self.model,
                "ok": self.ok,
                "outcome": self.outcome,
                "time_unit": self.time_unit,
                "rows": [{**asdict(row), "ok": row.ok} for row in self.rows],
                "notes": self.notes,
            }
        )

    def _table(self) -> Table:
        outcome = self.outcome if self.ok else "FAILED"
        return Table(
            _COLUMNS,
            tuple((row.quantity, row.ours, row.theirs, row.verdict) for row in self.rows),
            title=f"{self.model} beside R, on times divided by {self.time_unit:.6g}: {outcome}",
            notes=self.notes,
        )
