"""The file that --plot names."""

import io
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from lifedist._errors import ParameterError


def check_plot(path: str, inputs: Sequence[str] = ()) -> None:
    from lifedist._io.atomic import PICTURE, check_destination

    if Path(path).suffix.lower() not in PICTURE.suffixes:
        raise ParameterError(f'--plot is "{path}"; it must end in {", ".join(PICTURE.suffixes)}.')
    check_destination(path, kind=PICTURE, never_over=inputs)


def save_plot(draw: Callable[[], Any], path: str) -> None:
    """`draw` makes the figure."""
    import matplotlib

    from lifedist._io.atomic import write_atomically

    matplotlib.use("agg")
    picture = io.BytesIO()
    draw().savefig(picture, format=Path(path).suffix[1:].lower(), dpi=150)
    write_atomically(path, picture.getvalue())
