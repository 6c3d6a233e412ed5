"""`lifedist simulate`."""

import io
from pathlib import Path
from typing import Annotated, Any

import typer

from lifedist._cli.options import assignments, with_groups
from lifedist._cli.running import Printing, Running, resumable
from lifedist._errors import ParameterError

_PICTURES = (".png", ".pdf", ".svg")


@with_groups(running=Running, printing=Printing)
def command(
    spec: Annotated[
        str, typer.Argument(metavar="SPEC", help='A model: few, or "kumaraswamy(weibull)".')
    ],
    *,
    param: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="A true value. Repeat it, or separate by commas."),
    ] = None,
    sizes: Annotated[str, typer.Option(metavar="N,N", help="Sample sizes.")] = "50,100",
    replicates: Annotated[int, typer.Option(metavar="N", help="Samples of each size.")] = 1000,
    methods: Annotated[
        str, typer.Option(metavar="A,B", help="Any of mle, mps, ls, wls, cvm and ad.")
    ] = "mle",
    scheme: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="complete, records, or censoring: random, type1, type2."),
    ] = None,
    censoring: Annotated[
        float | None, typer.Option(metavar="SHARE", help="The share to right-censor, such as 0.2.")
    ] = None,
    fix: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="Hold a parameter in the fits.")
    ] = None,
    interval: Annotated[str, typer.Option(metavar="NAME", help="wald or profile.")] = "wald",
    level: Annotated[float, typer.Option(metavar="SHARE", help="The intervals' level.")] = 0.95,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="Decides every sample.")] = 0,
    checkpoint: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Keep finished batches here, and resume from them."),
    ] = None,
    plot: Annotated[
        str | None, typer.Option(metavar="FILE", help="Save the plot against n: .png, .pdf, .svg.")
    ] = None,
    running: Running,
    printing: Printing,
) -> None:
    """Measure the bias, MSE and coverage of estimators by simulation.

    \b
    Examples:
      lifedist simulate weibull --param shape=2,scale=9 --sizes 20,50,100
      lifedist simulate few --param a=0.3,b=1.2,c=0.8 --methods mle,mps \\
          --checkpoint few.jsonl --plot few.png
    """
    from lifedist._api.model import model
    from lifedist._api.study import simulate

    distribution = model(spec)(**assignments("--param", param))
    printing.check()
    if plot is not None:
        _check_plot(plot, checkpoint)
    with running.backend() as backend, resumable(checkpoint):
        study = simulate(
            distribution,
            sizes=_sizes(sizes),
            replicates=replicates,
            methods=[method.strip() for method in methods.split(",")],
            scheme=scheme,
            censoring=censoring,
            fixed=assignments("--fix", fix),
            interval=interval,
            level=level,
            rng=seed,
            checkpoint=checkpoint,
            **backend,
        )
    printing.emit(study)
    if plot is not None:
        _save_plot(study, plot)


def _sizes(text: str) -> list[int]:
    try:
        return [int(part) for part in text.split(",")]
    except ValueError:
        raise ParameterError(
            f'--sizes got "{text}"; it takes whole numbers, as in --sizes 20,50,100.'
        ) from None


def _check_plot(path: str, checkpoint: str | None) -> None:
    from lifedist._io.atomic import check_destination

    if Path(path).suffix.lower() not in _PICTURES:
        raise ParameterError(f'--plot is "{path}"; it must end in {", ".join(_PICTURES)}.')
    if checkpoint and Path(checkpoint).expanduser().resolve() == Path(path).expanduser().resolve():
        raise ParameterError(f"--plot and --checkpoint both name {path}; give two names.")
    check_destination(path)


def _save_plot(study: Any, path: str) -> None:
    import matplotlib

    from lifedist._io.atomic import write_atomically

    matplotlib.use("agg")
    picture = io.BytesIO()
    study.plot()[0, 0].figure.savefig(picture, format=Path(path).suffix[1:].lower(), dpi=150)
    write_atomically(path, picture.getvalue())
