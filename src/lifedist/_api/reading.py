"""Data from a file."""

from collections.abc import Iterable
from datetime import date

from lifedist._api.data import Data
from lifedist._data.sample import NAMED_COLUMNS, make_sample
from lifedist._errors import ParameterError
from lifedist._io.reader import ParsedFile, read_lifetimes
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
    weight: str | int | None = None,
    cluster: str | int | None = None,
    cutoff: str | int | None = None,
    background: str | int | None = None,
    cause: str | int | None = None,
    covariates: str | Iterable[str | int] | None = None,
    ignore: str | int | Iterable[str | int] | None = None,
    sheet: str | int | None = None,
    failed: str | float | Iterable[str | float] | None = None,
    left_censored: str | float | Iterable[str | float] | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    layout: str | None = None,
    encoding: str | None = None,
    start_date: str | int | None = None,
    end_date: str | int | None = None,
    as_of: str | date | None = None,
    unit: str | None = None,
    date_order: str | None = None,
    returns: str | None = None,
) -> Data:
    """Read lifetimes from CSV, TSV, plain text or a workbook.

    Columns and sheets are chosen by name or by number, counting from 1. The options are needed
    only where a file is ambiguous, and the error then says which.

    Parameters
    ----------
    path : str, path or open file
        ``"-"`` is standard input.
    time, event : str or int, optional
        The columns of times and of status.
    lower, upper : str or int, optional
        The columns of the two ends of intervals, in place of `time`.
    entry, count : str or int, optional
        The columns of ages when observation began, and of how many units a row stands for. Like
        `event`, each may be ``"none"``.
    weight, cluster, cutoff, background : str or int, optional
        The columns that `Data` takes under these names. They are read only when named. An empty
        cutoff means that there was none.
    cause : str or int, optional
        The column of causes of failure. Where no other column gives the status, a word such as
        "censored", a 0 or an empty cell in it marks a unit that has not failed.
    covariates : list of str or int, optional
        Columns that affect the life.
    ignore : list of str or int, optional
        Columns that mean nothing, whatever their names or cells suggest.
    sheet : str or int, optional
        A workbook's sheet. Numbers count the visible sheets.
    failed, left_censored : str, number or list, optional
        The status codes that mean failed, and failed before the row's time. Any other code is
        right-censored, unless it is a word for left or interval censoring.
    decimal, separator, encoding : str, optional
        The decimal mark, what lies between cells, and the text's codec.
    layout : {"table", "list", "nevada"}, optional
        ``"list"`` says that every value is a time. A Nevada chart has a row for each period's
        shipment, and a column for each period's returns.
    start_date, end_date : str or int, optional
        The columns of the dates on which units entered service and left it, in place of `time`.
        An end is a failure unless a status says otherwise.
    as_of : str or date, optional
        The date on which the units with no end were still running, such as ``"2025-06-30"``.
    unit : {"hours", "days", "weeks", "months", "years"}, optional
        The unit of ages from dates (days by default) or from durations such as 125:30:00 (hours
        by default). A month is 30.4375 days, and a year 365.25.
    date_order : {"dmy", "mdy", "ymd"}, optional
        How to read 03/04/2024, where no other date in the file shows it.
    returns : {"interval", "end"}, optional
        Whether a Nevada chart's return in its k-th period is aged (k - 1, k], the default, or k.

    Returns
    -------
    Data
        Its `remarks` say what was decided or skipped.

    Raises
    ------
    DataError
        If a cell cannot be used, or if a column that may change what the rows mean is not
        understood. When `time` or the two ends are named, such a column gets a remark instead.
    ParameterError
        If an option has no meaning beside the others, or `unit` is given for plain numbers.

    Examples
    --------
    >>> import io
    >>> file = io.StringIO("hours,status,n\\n120,Failed,7\\n340,Right,4\\n90,Left,2\\n")
    >>> ld.read(file, ignore=["n"]).upper.tolist()
    [120.0, inf, 90.0]
    >>> file = io.StringIO("sold,back\\n2025-01-01,2025-01-31\\n2025-06-01,\\n")
    >>> ld.read(file, start_date="sold", end_date="back", as_of="2025-06-30").lower.tolist()
    [30.0, 29.0]
    """
    reading = read_lifetimes(
        path,
        time=time,
        event=event,
        lower=lower,
        upper=upper,
        entry=entry,
        count=count,
        weight=weight,
        cluster=cluster,
        cutoff=cutoff,
        background=background,
        cause=cause,
        covariates=covariates,
        ignore=ignore,
        sheet=sheet,
        failed=failed,
        left_censored=left_censored,
        decimal=decimal,
        separator=separator,
        layout=layout,
        encoding=encoding,
        start_date=start_date,
        end_date=end_date,
        as_of=as_of,
        unit=unit,
        date_order=date_order,
        returns=returns,
    )
    if unit is not None and reading.unit is None:
        raise ParameterError(
            f"unit applies to dates and durations, but the times in {reading.source} are plain "
            "numbers, which are never converted. Leave it out."
        )
    return from_reading(reading)


def from_reading(reading: ParsedFile) -> Data:
    sample = make_sample(
        reading.lower,
        reading.upper,
        reading.entry,
        reading.count,
        *map(reading.named.get, NAMED_COLUMNS),
        locate=reading.locate,
    )
    columns = ", ".join(
        f'{role.replace("_", " ")} from column "{name}"' for role, name in reading.columns.items()
    )
    remarks = (f"Took {columns}.", *reading.remarks) if columns else reading.remarks
    return Data._of(
        sample,
        covariates=reading.covariates,
        source=reading.source,
        remarks=remarks,
        cautions=reading.cautions,
    )
