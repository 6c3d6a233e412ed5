"""Settings of the kernel."""

import importlib.metadata
import numbers
import platform

from lifedist import _kernel
from lifedist._errors import ParameterError
from lifedist._kernel import threads


def set_threads(n: int | None) -> None:
    """Cap the threads used on large arrays.

    Parameters
    ----------
    n : int or None
        From 1 up. None restores LIFEDIST_THREADS, or one per core.

    Raises
    ------
    ParameterError
        If `n` is anything else.

    Examples
    --------
    >>> ld.set_threads(1)
    >>> ld.set_threads(None)
    """
    if n is not None and (not isinstance(n, numbers.Integral) or n < 1):
        raise ParameterError(f"n is {n!r}; it must be a whole number from 1 up, or None.")
    threads.set_limit(None if n is None else int(n))


def version(package: str = "lifedist") -> str:
    try:
        return importlib.metadata.version(package)
    except importlib.metadata.PackageNotFoundError:
        return "unknown"


def show_config() -> None:
    """Print the versions, the SIMD variant in use and the number of threads.

    Examples
    --------
    >>> ld.show_config()
    lifedist ... on Python ...
    numpy ..., scipy ...
    SIMD variant: ...
    threads: ...
    """
    print(f"lifedist {version()} on Python {platform.python_version()}, {platform.machine()}")
    print(f"numpy {version('numpy')}, scipy {version('scipy')}")
    print(f"SIMD variant: {_kernel.VARIANT}")
    print(f"threads: {threads.limit()}")
