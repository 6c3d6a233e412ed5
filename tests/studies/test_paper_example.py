"""examples/paper.py, with a tiny study."""

import os
import re
import subprocess
import sys

from tests.pages import ROOT


def test_the_script_writes_a_paper_that_compiles_and_fits_its_pages(tmp_path):
    script = [sys.executable, ROOT / "examples" / "paper.py", tmp_path, "--replicates", "2"]
    subprocess.run(script, env=os.environ | {"MPLBACKEND": "agg"}, check=True)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "main.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert not re.findall(r"Overfull.*|Float too large.*", log)
    included = re.findall(r"\{(\w+\.(?:tex|pdf))\}", (tmp_path / "main.tex").read_text())
    assert len(included) == 7
    study = (tmp_path / "study.tex").read_text()
    assert set(re.findall(r"^\$(\d+)\$ & MSE", study, re.MULTILINE)) == {
        "30",
        "50",
        "100",
        "200",
        "300",
    }
    assert "mle & mps & ls & ad & rtad & pce" in study
    assert "overall" in study
