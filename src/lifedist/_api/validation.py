"""Moments by series, checked against quadrature."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifedist._api.distribution import Distribution
from lifedist._api.systems import frozen_of
from lifedist._errors import ParameterError
from lifedist._measures.rows import described
from lifedist._measures.validation import MomentCheck, check_moment
from lifedist._models.frozen import as_floats
from lifedist._report.table import Column, PrintsAsTable, Table, strict_json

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
class MomentValidation(PrintsAsTable):
    """The result of `ld.validate_moments`. It prints as a table.

    Attributes
    ----------
    distribution : Distribution
    rows : tuple
        For each order: its `order`, `verdict`, `series`, `quadrature`, `kind`, `terms`, `bound`,
        `difference` and `note`. The bound and the difference are relative.

    Examples
    --------
    >>> check = ld.validate_moments(ld.model("kpw")(k=2, lam=1, beta=1), orders=[1, -1])
    >>> [row.verdict for row in check.rows]
    ['agree', 'infinite']
    """

    distribution: Distribution
    rows: tuple[MomentCheck, ...]

    @property
    def ok(self) -> bool:
        """Whether, at every order, the two methods agree or the moment does not exist."""
        return all(row.verdict in ("agree", "infinite") for row in self.rows)

    def to_dict(self) -> dict[str, Any]:
        """What `lifedist moments --json` prints.

        Returns
        -------
        dict
            Strict JSON data, with None for inf and NaN.

        Examples
        --------
        >>> check = ld.validate_moments(ld.model("kpw")(k=2, lam=1, beta=1), orders=1)
        >>> round(check.to_dict()["moments"][0]["series"], 4)
        0.6931
        """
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


def validate_moments(d: Distribution, *, orders: ArrayLike = (1, 2, 3, 4)) -> MomentValidation:
    """Each raw moment by series and by quadrature, which share no code, and whether they agree.

    Parameters
    ----------
    d : Distribution
        With one number for each parameter.
    orders : array_like
        Any finite real orders.

    Returns
    -------
    MomentValidation

    Raises
    ------
    ParameterError
        If the parameters are arrays, or an order is not finite.

    Examples
    --------
    >>> ld.validate_moments(ld.model("few")(a=0.3, b=1.2, c=0.8)).ok
    True
    """
    dist = frozen_of(d, "d")
    if dist.shape:
        raise ParameterError(
            f"d has parameters of shape {dist.shape}; validate_moments takes one set at a time."
        )
    wanted = as_floats(orders, "orders").ravel()
    if not wanted.size or not np.isfinite(wanted).all():
        raise ParameterError(f"orders is {orders!r}; it must be one or more finite numbers.")
    return MomentValidation(d, tuple(check_moment(dist, r) for r in wanted.tolist()))
