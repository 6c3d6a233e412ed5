"""`lifedist simulate`."""

import re
from typing import Annotated

from lifedist._cli.bayes import priors_from
from lifedist._cli.definitions import DefinitionOptions
from lifedist._cli.options import (
    Parameters,
    Spec,
    assignments,
    items,
    numbers,
    option,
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
    setting: Annotated[
        list[str] | None,
        option("NAME=VALUE,...", "One setting's parameters, over --param's. Repeat it."),
    ] = None,
    own: DefinitionOptions,
    sizes: Annotated[list[str] | None, option("N,N", "Sample sizes. [default: 50,100]")] = None,
    replicates: Annotated[int, option("N", "Samples of each size.")] = 1000,
    methods: Annotated[
        list[str] | None,
        option("A,B", "Any of mle, mps, ls, wls, cvm, ad, rtad, ltad, pce, bayes. [default: mle]"),
    ] = None,
    prior: Annotated[
        list[str] | None, option("NAME=LOW:HIGH", "For bayes: a range that holds 99% of a prior.")
    ] = None,
    scheme: Annotated[
        str | None,
        option(
            "NAME", "complete, records, or censoring: random, type1, type2, progressive, hybrid."
        ),
    ] = None,
    censoring: Annotated[float | None, option("SHARE", "The share to right-censor.")] = None,
    removed: Annotated[
        list[str] | None,
        option("R,R", "Survivors withdrawn at each failure; 0*3 is 0,0,0. Repeat for each size."),
    ] = None,
    stop: Annotated[float | None, option("TIME", "When a hybrid test ends.")] = None,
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
    columns: Annotated[str, option("NAME", "Or paper: errors and ranks by method.")] = "default",
    running: BackendOptions,
    printing: PrintOptions,
) -> None:
    """Measure the bias, MSE and coverage of estimators by simulation.

    \b
    Examples:
      lifedist simulate weibull --param shape=2,scale=9 --sizes 20,50,100
      lifedist simulate few --param a=0.3,b=1.2,c=0.8 --methods mle,mps \\
          --checkpoint few.jsonl --plot few.png
      lifedist simulate weibull --setting shape=1,scale=9 \\
          --setting shape=3,scale=9 --methods mle,ad,pce --columns paper
    """
    from lifedist._api.arguments import checked_choice
    from lifedist._api.model import model
    from lifedist._api.study import LAYOUTS, simulate
    from lifedist._io.atomic import check_distinct

    own.apply()
    common = assignments("--param", param)
    settings = [common | assignments("--setting", [text]) for text in setting or ()] or [common]
    distributions = [model(spec)(**values) for values in settings]
    printing.check_format()
    checked_choice("--columns", columns, LAYOUTS)
    if plot is not None:
        check_distinct({"--plot": plot, "--checkpoint": checkpoint})
        check_plot(plot)
    with running.backend() as backend, resumable(checkpoint):
        study = simulate(
            distributions,
            sizes=_sizes(sizes) if sizes else None,
            replicates=replicates,
            methods=items(methods or ["mle"]),
            scheme=scheme,
            censoring=censoring,
            fixed=assignments("--fix", fix),
            interval=interval,
            level=level,
            rng=seed,
            checkpoint=checkpoint,
            priors=priors_from(prior),
            removed=[_removed(text) for text in removed] if removed else None,
            stop=stop,
            **backend,
        )
    # Neither a closed pipe nor a full disk should cost both the tables and the plot.
    try:
        if printing.as_json:
            printing.show(study)
        else:
            print(study.table(format=printing.kind, columns=columns))
    finally:
        if plot is not None:
            save_plot(lambda: study.plot()[0, 0].figure, plot)


def _removed(text: str) -> list[int]:
    counts = []
    for item in text.split(","):
        if not (run := re.fullmatch(r"\s*(\d{1,9})\s*(?:\*\s*(\d{1,6})\s*)?", item)):
            raise ParameterError(
                f'--removed got "{item}"; it takes whole numbers, as in 2,0,0,5 or 2,0*2,5.'
            )
        counts += [int(run[1])] * int(run[2] or 1)
    return counts


def _sizes(groups: list[str]) -> list[int]:
    sizes = numbers("--sizes", groups)
    if bad := [size for size in sizes if not size.is_integer()]:
        raise ParameterError(f"--sizes got {bad[0]:g}; it takes whole numbers, as in 20,50,100.")
    return [*map(int, sizes)]
