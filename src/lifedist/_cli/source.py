"""FILE, and the options that say how to read it."""

import difflib
import os
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lifedist._cli.options import items, option
from lifedist._cli.printing import remark
from lifedist._errors import DataError, ParameterError

if TYPE_CHECKING:
    from lifedist._api.data import Data

# The output options share this flag.
UNIT = option("UNIT", "Of ages from dates or durations; else only a label.")


@dataclass(frozen=True)
class InputOptions:
    file: Annotated[
        str,
        typer.Argument(metavar="FILE", help="A file, - for standard input, or a bundled data set."),
    ]
    time: Annotated[str | None, option("COLUMN", "The times, by name or number.")] = None
    event: Annotated[str | None, option("COLUMN", "Whether each unit failed.")] = None
    lower: Annotated[str | None, option("COLUMN", "The start of each interval.")] = None
    upper: Annotated[str | None, option("COLUMN", "Its end; empty if not failed.")] = None
    entry: Annotated[str | None, option("COLUMN", "The age when observation began.")] = None
    count: Annotated[str | None, option("COLUMN", "How many units a row stands for.")] = None
    weight: Annotated[str | None, option("COLUMN", "Sampling weights.")] = None
    cluster: Annotated[str | None, option("COLUMN", "Marks rows that are not independent.")] = None
    cutoff: Annotated[str | None, option("COLUMN", "Seen only if it failed by then.")] = None
    background: Annotated[str | None, option("COLUMN", "The population's hazard.")] = None
    cause: Annotated[str | None, option("COLUMN", "The cause of each failure.")] = None
    covariates: Annotated[list[str] | None, option("A,B", "Columns that affect the life.")] = None
    ignore: Annotated[list[str] | None, option("COLUMN", "A column that means nothing.")] = None
    sheet: Annotated[str | None, option("SHEET", "The sheet of a workbook.")] = None
    failed: Annotated[list[str] | None, option("CODE", "The status that means failed.")] = None
    left_censored: Annotated[
        list[str] | None, option("CODE", "The status that means failed earlier.")
    ] = None
    decimal: Annotated[str | None, option("MARK", "The decimal mark: . or ,")] = None
    separator: Annotated[str | None, option("MARK", "What lies between cells.")] = None
    layout: Annotated[str | None, option("KIND", "table, nevada, or list if all are times.")] = None
    encoding: Annotated[str | None, option("NAME", "The text encoding.")] = None
    start_date: Annotated[str | None, option("COLUMN", "When each unit entered service.")] = None
    end_date: Annotated[str | None, option("COLUMN", "When it left; empty if running.")] = None
    as_of: Annotated[str | None, option("DATE", "When the records were closed.")] = None
    unit: Annotated[str | None, UNIT] = None
    date_order: Annotated[str | None, option("ORDER", "dmy, mdy or ymd.")] = None
    returns: Annotated[str | None, option("WHEN", "In a Nevada chart: interval or end.")] = None

    @property
    def paths(self) -> list[str]:
        """What no output may be written over."""
        return [self.file]

    def load(self) -> "Data":
        """Read the data, and say on standard error what was read."""
        from lifedist import datasets
        from lifedist._api.reading import from_reading
        from lifedist._io.reader import read_lifetimes
        from lifedist._report.summaries import describe_sample

        options: dict[str, Any] = {
            name: items(value) if isinstance(value, list) else value
            for name, value in asdict(self).items()
            if value is not None and name not in ("file", "unit")
        }
        is_converted = False
        if not self._is_bundled(datasets.names()):
            reading = read_lifetimes(self.file, unit=self.unit, **options)
            data, is_converted = from_reading(reading), reading.unit is not None
        elif options:
            flag = next(iter(options)).replace("_", "-")
            raise ParameterError(f"--{flag} does not apply to the bundled set {self.file}.")
        else:
            data = datasets.load(self.file)
        for line in (f"Read {data._source}: {describe_sample(data._sample)}.", *data.remarks):
            remark(line)
        if self.unit and not is_converted:
            remark(f"Took the times to be in {self.unit} already: plain numbers are not converted.")
        return data

    def _is_bundled(self, names: tuple[str, ...]) -> bool:
        name = self.file.lower()
        if name in names:
            return not os.path.isfile(self.file)
        if not os.path.exists(self.file):
            for close in difflib.get_close_matches(name, names, 1, cutoff=0.75):
                raise DataError(f"{self.file}: no such file. Did you mean the bundled set {close}?")
        return False
