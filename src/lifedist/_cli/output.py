"""The options that say what to do with a fit or a comparison."""

import os
import shlex
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from lifedist._cli.options import option, text_assignments
from lifedist._cli.printing import PrintOptions, print_json, remark
from lifedist._cli.source import InputOptions
from lifedist._errors import ParameterError

if TYPE_CHECKING:
    from lifedist._api.comparison import Comparison
    from lifedist._api.fit import Fit
    from lifedist._report.table import Table


@dataclass(frozen=True)
class OutputOptions(PrintOptions):
    report: Annotated[str | None, option("OUT.html", "Also write a page to hand on.")] = None
    title: Annotated[str | None, option("TEXT", "The report's heading.")] = None
    unit: Annotated[str | None, option("TEXT", "The unit of time, for the report.")] = None
    at: Annotated[
        list[str] | None, option("NAME=VALUE", "A covariate's value for lives and survival.")
    ] = None

    def check(self, source: InputOptions, *, predicts: bool = False) -> None:
        """Refuse now what would otherwise fail after the fitting."""
        self.check_format()
        if self.covariate_values() and not source.covariates:
            raise ParameterError("--at gives a value of a covariate, so it needs --covariates.")
        if self.report is None:
            for flag in ("title", "unit") if predicts else ("title", "unit", "at"):
                if getattr(self, flag):
                    raise ParameterError(f"--{flag} applies to the report; add --report out.html.")
            return

        from lifedist._api.report import check_report_path

        check_report_path(self.report, source.paths)

    def emit(
        self,
        result: "Fit | Comparison",
        source: InputOptions,
        *,
        headline: "Table | None" = None,
        tables: Sequence["Table"] = (),
        fields: Mapping[str, Any] | None = None,
        level: float = 0.95,
    ) -> None:
        """`tables` answer what was asked, and `fields` are the same for the JSON.

        `headline` leads the text. A file for a program or a paper has only what was asked for.
        `level` is the confidence of the report's bounds.
        """
        from lifedist._report.table import FORMATS

        # The page comes first, so that a reader who closes the pipe early does not lose it.
        if self.report is not None:
            from lifedist._api.report import report_page
            from lifedist._io.atomic import write_atomically

            page = report_page(
                result,
                title=self.title,
                unit=self.unit,
                level=level,
                at=self.covariate_values(),
                answers=tables,
                command=shlex.join(["lifedist", *map(_without_folder, sys.argv[1:])]),
            )
            write_atomically(self.report, page, never_over=source.paths)
            remark(f"Wrote the report to {self.report}.")
        kind = self.kind
        if self.as_json:
            print_json({**result.to_dict(), **(fields or {})})
        elif kind == "text":
            further = [table for table in tables if table is not headline]
            parts = (
                (headline, *further, result._brief()) if headline else (result._brief(), *further)
            )
            print(*map(FORMATS[kind], filter(None, parts)), sep="\n\n")
        else:
            tables = (result._table(), *tables)
            print(*map(FORMATS[kind], tables), sep="\n\n")
            if kind == "csv":
                for words in (words for t in tables for words in (t.title, *t.notes) if words):
                    remark(words)

    def covariate_values(self) -> dict[str, str] | None:
        """What --at gives. The values stay text, since one may be a category."""
        return text_assignments("--at", self.at) or None


def _without_folder(argument: str) -> str:
    """The argument without its folders, which in a shared report could reveal private names."""
    flag, equals, path = argument.partition("=") if argument[:2] == "--" else ("", "", argument)
    in_folder = os.path.isdir(os.path.dirname(path))
    return flag + equals + os.path.basename(path) if in_folder else argument
