"""`lifedist reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from lifedist._cli.options import option, with_groups
from lifedist._cli.printing import PrintOptions, print_json, remark
from lifedist._cli.running import BackendOptions, resumable
from lifedist._errors import ParameterError


@with_groups(running=BackendOptions, printing=PrintOptions)
def command(
    model: Annotated[
        str | None,
        typer.Argument(
            metavar="[MODEL]", help="ngew, few, kpw, pgtlpl or tlegoira. [default: all]"
        ),
    ] = None,
    *,
    simulation: Annotated[
        bool, typer.Option("--simulation", help="Also run the Monte Carlo designs. This is slow.")
    ] = False,
    replicates: Annotated[int | None, option("N", "In place of the paper's number.", min=1)] = None,
    seed: Annotated[int | None, option("N", "Decides every sample. [default: 0]", min=0)] = None,
    checkpoint: Annotated[
        Path | None, option("FOLDER", "Keep finished batches here, and resume from them.")
    ] = None,
    running: BackendOptions,
    printing: PrintOptions,
) -> None:
    """Recompute the five papers' tables, and give a verdict on each figure.

    \b
    Examples:
      lifedist reproduce
      lifedist reproduce kpw --simulation --replicates 200
    """
    from lifedist._api.papers import chosen_papers, reproduce_all, run_designs

    papers = chosen_papers(model)
    printing.check_format()
    for flag, value in (("replicates", replicates), ("seed", seed), ("checkpoint", checkpoint)):
        if value is not None and not simulation:
            raise ParameterError(f"--{flag} applies to the Monte Carlo designs; add --simulation.")
    if simulation and printing.kind == "csv":
        raise ParameterError(
            "--simulation gives tables of several shapes, which one CSV file cannot hold. Use "
            "--json, or lifedist simulate --format csv for one design."
        )
    if checkpoint is not None:
        _make_folder(checkpoint)

    with running.backend() as backend, resumable(checkpoint):
        results = reproduce_all(papers, **backend)
        content = results.to_dict()
        if not printing.as_json:
            printing.show(results)
        for paper, entry in zip(papers, content["papers"], strict=True) if simulation else ():
            entry["simulations"] = []
            if not paper.designs:
                remark(f"The paper on {paper.model} has no simulation.")
            for study in run_designs(
                paper, replicates=replicates, folder=checkpoint, rng=seed or 0, **backend
            ):
                entry["simulations"].append(study.to_dict())
                if not printing.as_json:
                    print(f"\n{study.table(format=printing.kind)}", flush=True)
    if printing.as_json:
        print_json(content)


def _make_folder(folder: Path) -> None:
    try:
        folder.expanduser().mkdir(exist_ok=True)
    except OSError as error:
        raise ParameterError(
            f"cannot use {folder} as a folder for checkpoints: {error.strerror}."
        ) from None
