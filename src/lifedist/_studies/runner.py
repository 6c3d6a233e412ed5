"""The one way to run many independent tasks: here, on joblib's processes, or on a Dask cluster."""

import importlib
import numbers
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from typing import Any, TypeVar

from lifedist._errors import ParameterError
from lifedist._kernel import threads

Task = TypeVar("Task")
Result = TypeVar("Result")

_WORTH_PROCESSES = 3.0
"""Processes are started if this many seconds of work remain; starting takes about one."""
_TRIAL = 0.25
"""Seconds of work from which to judge how much is left."""


def run_tasks(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    *,
    workers: int | None = None,
    client: Any = None,
    progress: str | None = None,
) -> Generator[tuple[int, Result], None, None]:
    """Yield (i, function(tasks[i])) in order of completion.

    With `workers` None the tasks start in this process, and move to one process per core if they
    prove long enough. `client` is a Dask Client. `progress` labels a bar, shown on a terminal only.
    An error in a task is raised here. That, Ctrl-C or closing the generator stops the rest.
    """
    check_workers(workers, client)
    listed = list(tasks)
    if client is not None:
        results = _on_cluster(function, listed, client)
    else:
        results = _on_this_machine(function, listed, workers)
    return _with_bar(results, len(listed), progress)


def check_workers(workers: int | None, client: Any = None) -> None:
    whole = isinstance(workers, numbers.Integral) and not isinstance(workers, bool)
    if workers is not None and not (whole and workers >= 1):
        raise ParameterError(
            f"workers is {workers!r}; it must be a whole number from 1 up, or None for every core."
        )
    if client is not None and not (hasattr(client, "scheduler") and hasattr(client, "map")):
        raise ParameterError(
            f"client is {client!r}; it must be a Dask client, as in distributed.Client(address)."
        )
    if client is not None and workers is not None:
        raise ParameterError(
            f"workers is {workers}, but a Dask cluster has its own workers; give only one of them."
        )


def _on_this_machine(
    function: Callable[[Task], Result], tasks: Sequence[Task], workers: int | None
) -> Generator[tuple[int, Result], None, None]:
    spent = 0.0
    for done, task in enumerate(tasks):
        left = len(tasks) - done
        worth_it = spent > _TRIAL and spent / done * left > _WORTH_PROCESSES
        # Counting the cores loads joblib, which a short job can do without.
        processes = min(int(workers or (_cores() if worth_it else 1)), left)
        if processes > 1:
            yield from _on_processes(function, tasks, done, processes)
            return
        began = time.perf_counter()
        result = function(task)
        spent += time.perf_counter() - began
        yield done, result


def _cores() -> int:
    """One inside another pool's worker, whose siblings have the other cores."""
    pools = sys.modules.get("multiprocessing")
    return 1 if pools and pools.parent_process() else threads.limit()


def _on_processes(
    function: Callable[[Task], Result], tasks: Sequence[Task], first: int, processes: int
) -> Generator[tuple[int, Result], None, None]:
    import joblib

    share = max(1, threads.limit() // processes)
    results = joblib.Parallel(
        n_jobs=processes,
        backend="loky",
        return_as="generator_unordered",
        batch_size=1,
        max_nbytes=None,
        initializer=_prepare_worker,
        initargs=(os.getpid(), share),
    )(joblib.delayed(_numbered)(function, i, tasks[i]) for i in range(first, len(tasks)))
    try:
        # Not `yield from`, which would close the results outside the filter below.
        for result in results:  # noqa: UP028
            yield result
    finally:
        with warnings.catch_warnings():
            # Closing ends the workers, and warns of the tasks that we meant to drop.
            warnings.filterwarnings("ignore", category=UserWarning, module="joblib")
            results.close()


def _numbered(function: Callable[[Task], Result], index: int, task: Task) -> tuple[int, Result]:
    return index, function(task)


def _prepare_worker(parent: int, share_of_threads: int) -> None:
    threads.set_limit(share_of_threads)
    # Ctrl-C reaches the whole process group. The parent acts on it, and ends the workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_leave_when_orphaned, args=(parent,), daemon=True).start()


def _leave_when_orphaned(parent: int) -> None:
    if sys.platform == "win32":
        import _winapi

        # There getppid() goes on naming a parent that has ended.
        with suppress(OSError):
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(0.25)
    os._exit(1)


def _on_cluster(
    function: Callable[[Task], Result], tasks: Sequence[Task], client: Any
) -> Generator[tuple[int, Result], None, None]:
    distributed = importlib.import_module("distributed")
    # A closure is opaque to Dask, which would take a dataclass or a tuple of arguments apart.
    calls = [_single_threaded(function, task) for task in tasks]
    futures = client.map(_call, calls, pure=False)
    pending = {future: index for index, future in enumerate(futures)}
    try:
        for future in distributed.as_completed(futures, loop=client.loop):
            result = future.result()
            index = pending.pop(future)
            future.release()
            yield index, result
    finally:
        if pending and client.status == "running":
            client.cancel(list(pending))


def _single_threaded(function: Callable[[Task], Result], task: Task) -> Callable[[], Result]:
    def call() -> Result:
        # Dask gives each core a task already.
        with threads.single_threaded():
            return function(task)

    return call


def _call(call: Callable[[], Result]) -> Result:
    return call()


def _with_bar(
    results: Generator[tuple[int, Result], None, None], total: int, label: str | None
) -> Generator[tuple[int, Result], None, None]:
    with closing(results), _bar(total, label) as advance:
        for result in results:
            advance()
            yield result


@contextmanager
def _bar(total: int, label: str | None) -> Iterator[Callable[[], None]]:
    if label is None or total < 2 or not (sys.stderr and sys.stderr.isatty()):
        yield lambda: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        row = bar.add_task(escape(label), total=total)
        yield lambda: bar.advance(row)
