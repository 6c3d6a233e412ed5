"""The options that say what to do with a fit or a comparison."""

import json
from dataclasses import dataclass
from typing import TYPE_CHECKING

from lifedist._cli.options import AsJson
from lifedist._cli.source import Source

if TYPE_CHECKING:
    from lifedist._api.comparison import Comparison
    from lifedist._api.fit import Fit


@dataclass(frozen=True)
class Output:
    as_json: AsJson = False

    def check(self, source: Source) -> None:
        """Refuse now what would otherwise fail after the fitting."""

    def emit(self, result: "Fit | Comparison", source: Source) -> None:
        print(json.dumps(result.to_dict(), indent=2, allow_nan=False) if self.as_json else result)
