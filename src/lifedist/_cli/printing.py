"""The options that say how results are printed."""

import json
import sys
from dataclasses import dataclass
from typing import Annotated, Any

from lifedist._cli.options import AsJson, option
from lifedist._errors import ParameterError


@dataclass(frozen=True)
class PrintOptions:
    as_json: AsJson = False
    format: Annotated[str, option("KIND", "text, csv, markdown, latex or html.")] = "text"

    @property
    def kind(self) -> str:
        return self.format.lower()

    def check_format(self) -> None:
        """Refuse now what would otherwise fail after the work."""
        from lifedist._report.table import FORMATS

        if self.kind not in FORMATS:
            known = ", ".join(FORMATS)
            raise ParameterError(f'--format is "{self.format}"; it must be one of {known}.')
        if self.as_json and self.kind != "text":
            raise ParameterError("--json and --format both say what to print; give one of them.")

    def show(self, result: Any) -> None:
        """Print a result that has `to_dict` and `table`."""
        if self.as_json:
            print_json(result.to_dict())
        else:
            print(result.table(format=self.kind))


def print_json(content: Any) -> None:
    print(json.dumps(content, indent=2, allow_nan=False))


def remark(words: str) -> None:
    """Say something that is not a result, on standard error."""
    from lifedist._report.table import paragraph

    print(paragraph(words), file=sys.stderr)
