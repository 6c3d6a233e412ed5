"""The five papers reproduced: what `lifedist reproduce` prints. None of this is exported."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lifedist._api.model import model
from lifedist._api.reading import from_reading
from lifedist._api.study import Study, simulate
from lifedist._checking.manuscript import Manuscript, floats
from lifedist._checking.published import PAPERS, paper
from lifedist._checking.reproduction import Reproduction, reproduce
from lifedist._errors import ParameterError
from lifedist._io import datasets
from lifedist._report.reproduction_tables import (
    fit_entry,
    flat_table,
    paper_tables,
    tally,
    value_entry,
)
from lifedist._report.review import as_entries
from lifedist._report.table import FORMATS, strict_json
from lifedist._studies.runner import run_tasks


@dataclass(frozen=True)
class Reproductions:
    results: Sequence[Reproduction]

    def to_dict(self) -> dict[str, Any]:
        papers = [
            {
                "model": result.paper.model,
                "citation": result.paper.citation,
                "remarks": result.paper.remarks,
                "fits": [*map(fit_entry, result.fits)],
                "values": [*map(value_entry, result.values)],
                **as_entries(result.outcomes),
            }
            for result in self.results
        ]
        return strict_json({"schema": 1, "papers": papers})

    def table(self, *, format: str = "text") -> str:
        if format == "csv":
            return FORMATS[format](flat_table(self.results))
        tables = [table for result in self.results for table in paper_tables(result)]
        return "\n\n".join(map(FORMATS[format], [*tables, tally(self.results)]))


def chosen_papers(name: str | None) -> list[Manuscript]:
    if name is None:
        return [*map(paper, PAPERS)]
    if name.lower() not in PAPERS:
        raise ParameterError(
            f'no paper has the model "{name}"; give one of {", ".join(PAPERS)}, or none for all.'
        )
    return [paper(name.lower())]


def reproduce_all(papers: Sequence[Manuscript], **backend: Any) -> Reproductions:
    found = dict(run_tasks(_reproduce, papers, progress="papers", **backend))
    return Reproductions([found[index] for index in range(len(papers))])


def _reproduce(printed: Manuscript) -> Reproduction:
    return reproduce(printed, lambda name: from_reading(datasets.load(name))._sample)


def run_designs(
    printed: Manuscript, *, replicates: int | None, folder: Path | None, **options: Any
) -> Iterator[Study]:
    """The paper's Monte Carlo designs, each with a checkpoint in `folder` if there is one."""
    for number, design in enumerate(printed.designs, start=1):
        yield simulate(
            model(printed.model)(**floats(design.params)),
            sizes=design.sizes,
            replicates=design.replicates if replicates is None else replicates,
            scheme=design.scheme,
            checkpoint=folder / f"{printed.model}-{number}.jsonl" if folder else None,
            **options,
        )
