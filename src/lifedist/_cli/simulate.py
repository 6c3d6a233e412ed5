"""`lifedist simulate`."""

from typing import Annotated

from lifedist._cli.definitions import DefinitionOptions
from lifedist._cli.options import (
    Parameters,
    Spec,
    assignments,
    items,
    numbers,
    option,
    text_assignments,
    with_groups,
)
from lifedist._cli.pictures import check_plot, save_plot
from lifedist._cli.printing import PrintOptions
from lifedist._cli.running import BackendOptions, resumable
from lifedist._errors import ParameterError


@with_groups(own=DefinitionOptions, running=BackendOptions, printing=PrintOptions)
def command(
    spec: Spec,
    *,
    param: Parameters = None,
    own: DefinitionOptions,
    sizes: Annotated[list[str] | None, option("N,N", "Sample sizes. [default: 50,100]")] = None,
    replicates: Annotated[int, option("N", "Samples of each size.")] = 1000,
    methods: Annotated[
        list[str] | None, option("A,B", "Any of mle, mps, ls, wls, cvm, ad, bayes. [default: mle]")
    ] = None,
    prior: Annotated[
        list[str] | None, option("NAME=LOW:HIGH", "For bayes: a range that holds 99% of a prior.")
    ] = None,
    scheme: Annotated[
        str | None, option("NAME", "complete, records, or censoring: random, type1, type2.")
    ] = None,
    censoring: Annotated[float | None, option("SHARE", "The share to right-censor.")] = None,
    fix: Annotated[list[str] | None, option("NAME=VALUE", "Hold a parameter in the fits.")] = None,
    interval: Annotated[str, option("NAME", "wald or profile.")] = "wald",
    level: Annotated[float, option("SHARE", "The intervals' level.")] = 0.95,
    seed: Annotated[int, option("N", "Decides every sample.", min=0)] = 0,
    checkpoint: Annotated[
        str | None, option("FILE", "Keep finished batches here, and resume from them.")
    ] = None,
    plot: Annotated[
        str | None, option("FILE", "Save the plot against n: .png, .pdf, .svg.")
    ] = None,
    running: BackendOptions,
    printing: PrintOptions,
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
    from lifedist._io.atomic import check_distinct

    own.apply()
    distribution = model(spec)(**assignments("--param", param))
    printing.check_format()
    if plot is not None:
        check_distinct({"--plot": plot, "--checkpoint": checkpoint})
        check_plot(plot)
    with running.backend() as backend, resumable(checkpoint):
        study = simulate(
            distribution,
            sizes=_sizes(sizes or ["50,100"]),
            replicates=replicates,
            methods=items(methods or ["mle"]),
            scheme=scheme,
            censoring=censoring,
            fixed=assignments("--fix", fix),
            interval=interval,
            level=level,
            rng=seed,
            checkpoint=checkpoint,
            priors=text_assignments("--prior", prior),
            **backend,
        )
    # Neither a closed pipe nor a full disk should cost both the tables and the plot.
    try:
        printing.show(study)
    finally:
        if plot is not None:
            save_plot(lambda: study.plot()[0, 0].figure, plot)


def _sizes(groups: list[str]) -> list[int]:
    sizes = numbers("--sizes", groups)
    if bad := [size for size in sizes if not size.is_integer()]:
        raise ParameterError(f"--sizes got {bad[0]:g}; it takes whole numbers, as in 20,50,100.")
    return [*map(int, sizes)]
