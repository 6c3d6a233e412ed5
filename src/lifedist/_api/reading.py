"""Data from a file."""

from collections.abc import Iterable

from lifedist._api.data import Data
from lifedist._inference.sample import make_sample
from lifedist._io.reader import Reading, read_lifetimes
from lifedist._io.source import Source


def read(
    path: Source,
    *,
    time: str | int | None = None,
    event: str | int | None = None,
    lower: str | int | None = None,
    upper: str | int | None = None,
    entry: str | int | None = None,
    count: str | int | None = None,
    covariates: str | Iterable[str | int] | None = None,
    sheet: str | int | None = None,
    failed: str | float | Iterable[str | float] | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    layout: str | None = None,
    encoding: str | None = None,
) -> Data:
    """Read CSV, TSV, plain text or xlsx from a path, "-" (standard input) or an open file.

    Columns and sheets are chosen by name or by number, counting from 1. The other options are
    needed only where a file is ambiguous, and the error then says which.
    """
    return from_reading(
        read_lifetimes(
            path,
            time=time,
            event=event,
            lower=lower,
            upper=upper,
            entry=entry,
            count=count,
            covariates=covariates,
            sheet=sheet,
            failed=failed,
            decimal=decimal,
            separator=separator,
            layout=layout,
            encoding=encoding,
        )
    )


def from_reading(reading: Reading) -> Data:
    sample = make_sample(
        reading.lower, reading.upper, reading.entry, reading.count, locate=reading.locate
    )
    columns = ", ".join(f'{role} from column "{name}"' for role, name in reading.columns.items())
    remarks = (f"Took {columns}.", *reading.remarks) if columns else reading.remarks
    return Data._of(sample, covariates=reading.covariates, source=reading.source, remarks=remarks)
