"""FILE, and the options that say how to read it."""

import os
import sys
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from lifedist._cli.options import option
from lifedist._errors import ParameterError

if TYPE_CHECKING:
    from lifedist._api.data import Data


@dataclass(frozen=True)
class Source:
    file: Annotated[
        str, typer.Argument(help="A file, - for standard input, or a bundled data set's name.")
    ]
    time: Annotated[str | None, option("COLUMN", "The times, by name or number.")] = None
    event: Annotated[str | None, option("COLUMN", "Whether each unit failed.")] = None
    lower: Annotated[str | None, option("COLUMN", "The start of each interval.")] = None
    upper: Annotated[str | None, option("COLUMN", "Its end; empty if not failed.")] = None
    entry: Annotated[str | None, option("COLUMN", "The age when observation began.")] = None
    count: Annotated[str | None, option("COLUMN", "How many units a row stands for.")] = None
    covariates: Annotated[str | None, option("A,B", "Columns that affect the life.")] = None
    sheet: Annotated[str | None, option("SHEET", "The sheet of a workbook.")] = None
    failed: Annotated[str | None, option("CODE", "The status that means failed.")] = None
    decimal: Annotated[str | None, option("MARK", "The decimal mark: . or ,")] = None
    separator: Annotated[str | None, option("MARK", "What lies between cells.")] = None
    layout: Annotated[str | None, option("KIND", "table, or list if all are times.")] = None
    encoding: Annotated[str | None, option("NAME", "The text encoding.")] = None

    def load(self) -> "Data":
        """Read the data, and say on standard error what was read."""
        from lifedist import datasets
        from lifedist._api.reading import read
        from lifedist._report.summaries import describe_sample
        from lifedist._report.table import paragraph

        options = {name: value for name, value in asdict(self).items() if value is not None}
        del options["file"]
        if self.covariates is not None:
            options["covariates"] = [name.strip() for name in self.covariates.split(",")]
        if self.file.lower() in datasets.names() and not os.path.isfile(self.file):
            if options:
                flag = next(iter(options))
                raise ParameterError(f"--{flag} does not apply to the bundled set {self.file}.")
            data = datasets.load(self.file)
        else:
            data = read(self.file, **options)
        for line in (f"Read {data._source}: {describe_sample(data._sample)}.", *data.remarks):
            print(paragraph(line), file=sys.stderr)
        return data
