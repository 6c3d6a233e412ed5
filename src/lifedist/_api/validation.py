"""Moments by series, checked against quadrature."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifedist._api.distribution import Distribution
from lifedist._api.systems import law_of
from lifedist._errors import ParameterError
from lifedist._measures.rows import described
from lifedist._measures.validation import MomentCheck, check_moment
from lifedist._models.frozen import as_floats
from lifedist._report.table import Column, Table, as_html, as_text, strict_json

_SCHEMA = 1
_COLUMNS = (
    Column("order", "g"),
    Column("series", ".12g"),
    Column("quadrature", ".12g"),
    Column("terms", "d"),
    Column("bound", ".0e"),
    Column("difference", ".0e"),
    Column("verdict"),
)


@dataclass(frozen=True, repr=False)
class MomentValidation:
    """The result of `ld.validate_moments`. It prints as a table."""

    distribution: Distribution
    rows: tuple[MomentCheck, ...]

    @property
    def ok(self) -> bool:
        """Whether, at every order, the two methods agree or the moment does not exist."""
        return all(row.verdict in ("agree", "infinite") for row in self.rows)

    def to_dict(self) -> dict[str, Any]:
        """What `lifedist moments --json` prints: strict JSON, with None for inf and NaN."""
        return strict_json(
            {
                "schema": _SCHEMA,
                "model": self.distribution._frozen.chain.name,
                "params": self.distribution.params,
                "ok": self.ok,
                "moments": [asdict(row) for row in self.rows],
            }
        )

    def _table(self) -> Table:
        remarks: dict[str, list[str]] = {}
        for row in self.rows:
            remark = "; ".join(filter(None, (row.kind and f"{row.kind} series", row.note)))
            remarks.setdefault(remark, []).append(f"{row.order:g}")
        notes = (
            f"Order{'s' * (len(orders) > 1)} {', '.join(orders)}: {remark.rstrip('.')}."
            for remark, orders in remarks.items()
        )
        return Table(
            _COLUMNS,
            tuple(
                (r.order, r.series, r.quadrature, r.terms or None, r.bound, r.difference, r.verdict)
                for r in self.rows
            ),
            title=f"Moments of {described(self.distribution._frozen)}",
            notes=("The bound and the difference are relative.", *notes),
        )

    def __repr__(self) -> str:
        return as_text(self._table())

    def _repr_html_(self) -> str:
        return as_html(self._table())


def validate_moments(d: Distribution, *, orders: ArrayLike = (1, 2, 3, 4)) -> MomentValidation:
    """Each raw moment by series and by quadrature, which share no code, and whether they agree."""
    dist = law_of(d, "d")
    if dist.shape:
        raise ParameterError(
            f"d has parameters of shape {dist.shape}; validate_moments takes one set at a time."
        )
    wanted = as_floats(orders, "orders").ravel()
    if not wanted.size or not np.isfinite(wanted).all():
        raise ParameterError(f"orders is {orders!r}; it must be one or more finite numbers.")
    return MomentValidation(d, tuple(check_moment(dist, r) for r in wanted.tolist()))
