"""Draw the README's figure, which is the first of the demo's report.

Run `python tools/demo_figure.py` after changing the plots or the default models.
"""

import io
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

import lifedist as ld

TARGET = Path(__file__).parents[1] / "docs" / "images" / "demo.png"


def main() -> None:
    figure = Figure(figsize=(6.6, 4.2), dpi=140, layout="constrained")
    ax = ld.plots.weibull_paper(ld.compare(ld.datasets.load("kevlar")), ax=figure.add_subplot())
    ax.set_title(ld.datasets.describe("kevlar").what, loc="left")
    drawn = io.BytesIO()
    figure.savefig(drawn, format="png")
    TARGET.parent.mkdir(exist_ok=True)
    Image.open(drawn).convert("RGB").save(TARGET, optimize=True)


if __name__ == "__main__":
    main()
