"""Checking a manuscript."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lifedist._api.reading import from_reading, read
from lifedist._checking.findings import Finding, Outcomes
from lifedist._checking.layout import read_manuscript
from lifedist._checking.review import review
from lifedist._data.sample import Sample
from lifedist._errors import DataError, ParameterError
from lifedist._io import datasets
from lifedist._report.review import as_entries, as_text, errors


@dataclass(frozen=True, repr=False, match_args=False)
class Check:
    """What `check` found. It prints as text.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("m.toml").write_text('model = {name = "m", cdf = "1 - exp(a*x)"}')
    >>> str(ld.check("m.toml")).splitlines()[0]
    'm: 1 error found.'
    """

    _title: str
    _outcomes: Outcomes
    _inputs: tuple[Path, ...] = field(compare=False)

    @property
    def ok(self) -> bool:
        """Whether there is no finding other than of `novelty` or `fit_test`."""
        return not errors(self._outcomes)

    @property
    def findings(self) -> list[Finding]:
        """Each has a `check`, a `message` and its `evidence`."""
        return list(self._outcomes.findings)

    @property
    def passed(self) -> list[Finding]:
        """What was checked and holds."""
        return list(self._outcomes.passed)

    @property
    def not_checked(self) -> list[Finding]:
        """What could not be decided, each with the reason."""
        return list(self._outcomes.not_checked)

    def to_dict(self) -> dict[str, Any]:
        """Everything, in a form that JSON can hold.

        Returns
        -------
        dict

        Examples
        --------
        >>> from pathlib import Path
        >>> _ = Path("m.toml").write_text('model = {name = "m", cdf = "1 - exp(a*x)"}')
        >>> list(ld.check("m.toml").to_dict())
        ['schema', 'manuscript', 'ok', 'findings', 'passed', 'not_checked']
        """
        return {"schema": 1, "manuscript": self._title, **as_entries(self._outcomes)}

    def __repr__(self) -> str:
        return as_text(self._title, self._outcomes)


def check(path: str | os.PathLike[str]) -> Check:
    """Check a manuscript's printed formulas, estimates and figures against each other.

    Parameters
    ----------
    path : str or path
        A TOML file. Its ``[model]`` has a `name` and a `cdf`, and may have `pdf`, `sf`, `hazard`,
        `quantile`, `mean` and `bounds`. Tables of fits may follow, as in docs/checking.md.

    Returns
    -------
    Check
        With `ok`, `findings`, `passed` and `not_checked`. A wrong formula is a finding.

    Raises
    ------
    DataError
        If the file or its data cannot be read, or it is not laid out as a manuscript.
    SpecError
        If a formula cannot be parsed, or a rival's name is not known.

    Examples
    --------
    >>> from pathlib import Path
    >>> model = 'name = "m", cdf = "1 - exp(-a*x^2)", pdf = "a*x*exp(-a*x^2)"'
    >>> _ = Path("m.toml").write_text(f"model = {{{model}}}")
    >>> result = ld.check("m.toml")
    >>> result.ok, [finding.check for finding in result.findings]
    (False, ['pdf', 'novelty'])
    """
    if not isinstance(path, str | os.PathLike):
        raise ParameterError(f"path is a {type(path).__name__}; it must name a TOML file.")
    file = Path(path).expanduser()
    try:
        text = file.read_text("utf-8-sig")
    except OSError as error:
        raise DataError(f"cannot read {path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise DataError(f"{path} is not a TOML file: it is not text in UTF-8.") from None
    manuscript = read_manuscript(text, str(path))
    paths = {a.data: file.parent / os.path.expanduser(a.data) for a in manuscript.applications}

    def load(name: str) -> Sample:
        if paths[name].is_file():
            return read(paths[name])._sample
        if name in datasets.names():
            return from_reading(datasets.load(name))._sample
        raise DataError(
            f'{path}: data is "{name}", but there is no file {paths[name]} and no bundled data set '
            "of that name. A path is relative to the manuscript."
        )

    title = manuscript.model + f" [{manuscript.citation}]" * bool(manuscript.citation)
    return Check(title, review(manuscript, load).outcomes, (file, *paths.values()))
