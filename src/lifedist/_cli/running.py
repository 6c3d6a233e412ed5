"""The options that say where a study runs, and what happens when it is interrupted."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated, Any

import typer

from lifedist._cli.options import Workers, option
from lifedist._errors import ParameterError

_CONNECT_TIMEOUT = 10
"""Seconds to wait for a scheduler."""


@dataclass(frozen=True)
class BackendOptions:
    workers: Workers = None
    scheduler: Annotated[str | None, option("ADDRESS", "Run on this Dask cluster.")] = None

    @contextmanager
    def backend(self) -> Iterator[dict[str, Any]]:
        """The `workers` and `client` arguments of a study."""
        if self.scheduler is None:
            yield {"workers": self.workers, "client": None}
            return
        if self.workers is not None:
            raise ParameterError("a Dask cluster has its own workers; drop --workers.")
        with _connect(self.scheduler) as client:
            if not client.nthreads():
                typer.echo(f"lifedist: waiting for a worker to join {self.scheduler}.", err=True)
            yield {"workers": None, "client": client}


def _connect(address: str) -> Any:
    try:
        distributed = importlib.import_module("distributed")
    except ImportError:
        raise ParameterError('--scheduler needs Dask: pip install "lifedist[dask]".') from None
    try:
        if not address.strip():
            raise ValueError("the address is empty")
        return distributed.Client(address, timeout=_CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ParameterError(
            f'no Dask scheduler answers at "{address}" ({error}). Give the address that '
            "`dask scheduler` prints, as in tcp://HOST:8786."
        ) from None


@contextmanager
def resumable(checkpoint: object) -> Iterator[None]:
    """On Ctrl-C, say whether the work so far is kept."""
    try:
        yield
    except KeyboardInterrupt:
        kept = "the same command resumes" if checkpoint else "with --checkpoint a study can resume"
        typer.echo(f"lifedist: interrupted; {kept}.", err=True)
        raise typer.Exit(130) from None
