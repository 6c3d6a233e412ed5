"""The five papers, as manuscripts in papers/*.toml."""

from importlib import resources

from lifedist._checking.layout import read_manuscript
from lifedist._checking.manuscript import Manuscript
from lifedist._models.catalogue import named

PAPERS = tuple(entry.name for entry in named.PUBLISHED)
"""Each paper goes by the name of its model."""


def paper(model: str) -> Manuscript:
    source = resources.files("lifedist._checking") / "papers" / f"{model}.toml"
    return read_manuscript(source.read_text("utf-8"), source.name)
