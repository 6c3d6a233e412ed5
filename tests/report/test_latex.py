"""Every kind of LaTeX that is written compiles with no package, and fits the page."""

import re
import shutil
import subprocess

import numpy as np
import pytest

import lifedist as ld
from lifedist._report.table import Column, Never, Table, as_latex
from tests.cli.shell import run

LONG = "exponentiated(marshall_olkin(kumaraswamy(transmuted(topp_leone(weibull)))))"
ODD = '\\input{x} 5% a_b & $ # ~ ^ <|> [1] "q" Cramér ą þ µ χ² Ω Α ς ∞ ≤ °C 寿命 🙂'  # noqa: RUF001


def printed(*words):
    done = run(*words, "--format", "latex")
    assert done.out.startswith(r"\begin{table}"), done.err
    return done.out


@pytest.fixture(scope="module")
def tables():
    kevlar, columns = ld.datasets.load("kevlar"), (Column("model"), Column("value", ".3g"))
    c = ld.compare(kevlar, "pgtlpl, ngew, few, lomax, kumaraswamy(weibull), weibull", workers=1)
    tiny = ld.compare(1e-9 * np.arange(1, 30) ** 1.5, "weibull, gompertz, lognormal")
    grid = ld.model("few")(a=[0.3, 3], b=[[1e-4], [2]], c=np.linspace(0.5, 4, 15)[:, None, None])
    wanted = "mean, var, skewness, kurtosis, ppf(0.1), median, entropy(2, kind=tsallis), gini"
    fit = "fit", "kevlar", "--model", "weibull"
    return [
        c.table(columns="paper", format="latex", replicates=0),
        c.table(format="latex"),
        tiny.table(columns="paper", format="latex", replicates=19),
        grid.table(wanted, format="latex"),
        ld.simulate(
            ld.model("weibull")(shape=2, scale=1), sizes=[10, 20], replicates=20, workers=1
        ).table(format="latex"),
        printed(
            *fit,
            "--b-life",
            10,
            "--survival",
            1,
            "--require",
            "B10=0.2",
            "--gof",
            "--replicates",
            49,
        ),
        printed("compare", "kevlar", "--models", "weibull,gamma", "--b-life", "1,10"),
        printed("moments", "few", "--param", "a=0.3,b=1.2,c=0.8"),
        printed("reproduce", "few"),
        as_latex(
            Table(columns, ((ODD, Never("inf")), ("x" * 200, -np.inf)), ODD, (ODD, "y" * 200))
        ),
        as_latex(Table(columns, ((LONG, 1e-300),) * 600, LONG, (LONG * 3,) * 30)),
        as_latex(Table(columns, ())),
    ]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("size", ["10pt", "12pt"])
def test_it_compiles_and_fits_the_page(tables, size, tmp_path):
    body = "\n\\clearpage\n".join(tables)
    source = f"\\documentclass[{size}]{{article}}\n\\begin{{document}}\n{body}\n\\end{{document}}\n"
    (tmp_path / "tables.tex").write_text(source, encoding="ascii")
    command = "pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "tables"
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120, check=False)
    log = (tmp_path / "tables.log").read_text(encoding="latin-1")
    assert done.returncode == 0, log[-1500:]
    assert not re.findall(r"Overfull.*|Float too large.*|Missing character.*", log)


def test_splitting_a_table_loses_no_figure():
    columns = (Column("name"), *(Column(f"c{j}", "d") for j in range(20)))
    rows = tuple((f"row{i}", *range(10**6 + 20 * i, 10**6 + 20 * i + 20)) for i in range(70))
    source = as_latex(Table(columns, rows))
    assert sorted(map(int, re.findall(r"\$(\d+)\$", source))) == list(range(10**6, 10**6 + 1400))
    assert all(line.startswith("row") for line in source.splitlines() if "$" in line)
