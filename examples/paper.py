"""From a new CDF to the tables and figures of a paper about it.

    python examples/paper.py paper
    cd paper && pdflatex main.tex

For a model of your own, change the formula, the sets of parameters and the data below.
"""

import argparse
from pathlib import Path

from matplotlib import pyplot as plt

import lifedist as ld

# The sine generator, applied to an exponentiated Weibull.
NAME, CDF = "sine_ew", "sin(pi/2 * (1 - exp(-(x/s)^k))^a)"
SHAPES = {"s": [1, 1, 2, 1.5], "k": [0.7, 1.5, 4, 0.6], "a": [1, 2, 0.15, 4]}
MEASURES = "mean, var, skewness, kurtosis, median, entropy, gini"
TRUTH = {"s": 1, "k": 1.5, "a": 0.8}
SIZES = (30, 50, 100, 200, 300)
METHODS = ("mle", "mps", "ls", "ad", "rtad", "pce")
DATA = "bladder_cancer"
RIVALS = ("exponentiated_weibull", "weibull", "gamma", "lognormal", "loglogistic")


def properties(model: ld.Model, folder: Path) -> list[str]:
    shapes = model(**SHAPES)
    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
    ld.plots.density(shapes, ax=left)
    ld.plots.hazard(shapes, ax=right).set_ylim(0, 5)
    return [
        save_figure(folder, "shapes", figure, "Shapes of the density and of the hazard."),
        save_table(folder, "measures", shapes.table(MEASURES, format="latex")),
    ]


def simulation(model: ld.Model, folder: Path, replicates: int) -> list[str]:
    study = ld.simulate(model(**TRUTH), sizes=SIZES, methods=METHODS, replicates=replicates)
    figure = study.plot()[0, 0].figure
    return [
        save_table(folder, "study", study.table(columns="paper", format="latex")),
        r"\clearpage",
        save_figure(folder, "study", figure, "The estimators against the size of the sample."),
    ]


def application(model: ld.Model, folder: Path) -> list[str]:
    data = ld.datasets.load(DATA)
    comparison = ld.compare(data, [model, *RIVALS])
    fit = ld.fit(model, data)
    figure, axes = plt.subplots(2, 2, figsize=(9, 7), layout="constrained")
    ld.plots.ttt(data, ax=axes[0, 0])
    for name, ax in zip(fit.params, axes.flat[1:], strict=False):
        ld.plots.profile(fit, name, ax=ax)
    return [
        save_table(folder, "fits", comparison.table(columns="paper", format="latex")),
        save_figure(folder, "fit", ld.plots.overview(fit), "The fitted model against the data."),
        save_figure(folder, "profiles", figure, "Total time on test, and profile likelihoods."),
    ]


def save_table(folder: Path, name: str, latex: str) -> str:
    """Returns the line that puts it in the paper."""
    (folder / f"{name}.tex").write_text(latex + "\n", encoding="utf-8")
    return rf"\input{{{name}.tex}}"


def save_figure(folder: Path, name: str, figure: plt.Figure, caption: str) -> str:
    """Returns the line that puts it in the paper."""
    figure.savefig(folder / f"{name}.pdf")
    plt.close(figure)
    picture = rf"\includegraphics[width=\textwidth]{{{name}.pdf}}"
    return rf"\begin{{figure}}[htbp]\centering{picture}\caption{{{caption}}}\end{{figure}}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="where to write the files")
    parser.add_argument("--replicates", type=int, default=1000, help="of the study; default 1000")
    options = parser.parse_args()
    folder = options.folder
    folder.mkdir(parents=True, exist_ok=True)

    model = ld.define_baseline(NAME, CDF)
    sections = {
        "The distribution": [rf"Its CDF is \verb|{CDF}|.", *properties(model, folder)],
        "Simulation": simulation(model, folder, options.replicates),
        "Application": application(model, folder),
    }
    lines = [r"\documentclass{article}", r"\usepackage{graphicx}", r"\begin{document}"]
    for title, parts in sections.items():
        lines += [rf"\section{{{title}}}", *parts, r"\clearpage"]
    save_table(folder, "main", "\n".join([*lines, r"\end{document}"]))
    print(f"Wrote {folder / 'main.tex'}. Run pdflatex on it in that folder.")


if __name__ == "__main__":
    main()
