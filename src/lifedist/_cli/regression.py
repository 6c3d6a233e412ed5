"""The options that say how covariates act."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

from lifedist._cli.options import items, option
from lifedist._cli.source import InputOptions
from lifedist._errors import ParameterError


@dataclass(frozen=True)
class RegressionOptions:
    formula: Annotated[
        list[str] | None, option("[TARGET~]TERMS", "Terms on time, or on the target named.")
    ] = None
    group: Annotated[str | None, option("COLUMN", "Let every parameter depend on it.")] = None

    def keywords(self) -> dict[str, Any]:
        """For `fit` and `compare`."""
        texts: dict[str, str] = {}
        for text in self.formula or ():
            target, _, terms = text.partition("~") if "~" in text else ("", "", text)
            if (target := target.strip() or "time") in texts:
                raise ParameterError(
                    f"--formula gives the terms of {target} twice; join them by +."
                )
            texts[target] = terms.strip()
        return {"formula": texts or None, "group": self.group}

    def with_columns(self, source: InputOptions) -> InputOptions:
        """The same input, which also reads the columns that the terms use."""
        from lifedist._data.design import columns_used, terms_by_target

        used = columns_used(terms_by_target(**self.keywords(), columns=()))
        names = list(dict.fromkeys([*items(source.covariates), *used]))
        return replace(source, covariates=names) if used else source
