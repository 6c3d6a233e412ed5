"""The options that say what to do with a fit or a comparison."""

import os
import shlex
import sys
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Annotated

from lifedist._cli.options import option, text_assignments
from lifedist._cli.pictures import check_plot, save_plot
from lifedist._cli.printing import PrintOptions, print_json, remark
from lifedist._cli.source import UNIT, InputOptions
from lifedist._errors import ParameterError

if TYPE_CHECKING:
    from lifedist._api.comparison import Comparison
    from lifedist._api.fit import Fit
    from lifedist._api.posterior import Posterior
    from lifedist._report.decisions import Answers, Confidence
    from lifedist._report.paper_table import PaperTables
    from lifedist._report.table import Table


@dataclass(frozen=True)
class OutputOptions(PrintOptions):
    report: Annotated[str | None, option("OUT.html", "Also write a page to hand on.")] = None
    plot: Annotated[str | None, option("FILE", "Also write the main plot: .png, .pdf, .svg.")] = (
        None
    )
    title: Annotated[str | None, option("TEXT", "The report's heading.")] = None
    unit: Annotated[str | None, UNIT] = None
    at: Annotated[
        list[str] | None, option("NAME=VALUE", "A covariate's value for lives and survival.")
    ] = None

    def check(self, source: InputOptions, *, predicts: bool = False) -> None:
        """Refuse now what would otherwise fail after the fitting."""
        self.check_format()
        if self.covariate_values() and not source.covariates:
            raise ParameterError("--at gives a value of a covariate, so it needs --covariates.")
        if self.plot is not None:
            check_plot(self.plot, source.paths)
        elif self.report is None:
            for flag in ("title",) if predicts else ("title", "at"):
                if getattr(self, flag):
                    raise ParameterError(f"--{flag} applies to the report; add --report out.html.")
        if self.report is not None:
            from lifedist._api.report import check_report_path

            check_report_path(self.report, source.paths)

    def emit(
        self,
        result: "Fit | Comparison | Posterior",
        source: InputOptions,
        answers: "Answers",
        confidence: "Confidence",
        *,
        headline: "Table | None" = None,
        paper: "PaperTables | None" = None,
    ) -> None:
        """`headline` leads the text. A file for a program or a paper has only the `answers`.

        `paper` takes the place of a comparison's own table.
        """
        from lifedist._report.table import FORMATS, strict_json

        # The files come first, so that a reader who closes the pipe early does not lose them.
        if self.report is not None or self.plot is not None:
            self._write_files(result, source, answers, confidence)
        tables, fields = answers.tables, strict_json(answers.fields)
        kind = self.kind
        if self.as_json:
            if paper:
                fields["paper"] = strict_json({"rows": paper.records(), "notes": paper.notes()})
            print_json({**result.to_dict(), **fields})
        else:
            if paper:
                tables = (*([paper.flat()] if kind == "csv" else paper.tables()), *tables)
            elif headline and kind == "text":
                further = (table for table in tables if table is not headline)
                tables = (headline, *further, *result._shell_tables(brief=True))
            else:
                tables = (*result._shell_tables(brief=kind == "text"), *tables)
            print(*map(FORMATS[kind], tables), sep="\n\n")
            if kind == "csv":
                for words in (words for t in tables for words in (t.title, *t.notes) if words):
                    remark(words)

    def _write_files(
        self,
        result: "Fit | Comparison | Posterior",
        source: InputOptions,
        answers: "Answers",
        confidence: "Confidence",
    ) -> None:
        from lifedist._api.report import page_contents
        from lifedist._io.atomic import write_atomically
        from lifedist._report.page import render

        contents = page_contents(
            result,
            answers,
            confidence,
            title=self.title,
            unit=self.unit,
            at=self.covariate_values(),
            command=shlex.join(["lifedist", *map(_without_folder, sys.argv[1:])]),
        )
        if self.report is not None:
            write_atomically(self.report, render(contents), never_over=source.paths)
            remark(f"Wrote the report to {self.report}.")
        if self.plot is not None:
            save_plot(partial(contents.summary.slide, self.title), self.plot)
            remark(f"Wrote the plot to {self.plot}.")

    def covariate_values(self) -> dict[str, str] | None:
        """What --at gives. The values stay text, since one may be a category."""
        return text_assignments("--at", self.at) or None


def _without_folder(argument: str) -> str:
    """The argument without its folders, which in a shared report could reveal private names."""
    flag, equals, path = argument.partition("=") if argument[:2] == "--" else ("", "", argument)
    in_folder = os.path.isdir(os.path.dirname(path))
    return flag + equals + os.path.basename(path) if in_folder else argument
