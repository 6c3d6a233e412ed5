"""What a plot shows: fitted curves and their bands, and the data that each is compared with."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from lifedist._errors import DataError
from lifedist._report.axes import literal
from lifedist._report.observed import Observed
from lifedist._report.overlay import Range, is_log, once, styles_used
from lifedist._report.palette import MUTED, colour, line_style
from lifedist._typing import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Band = tuple[Floats, Floats]


class Functions(Protocol):
    """A distribution's functions, by name."""

    def __call__(self, function: str, x: ArrayLike, /) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Curve:
    dist: Functions
    label: str
    band: Callable[[Floats], Band] | None = None
    """The lower and upper bounds on survival at given times."""
    hazard_band: Callable[[Floats], Band] | None = None

    @property
    def failing(self) -> float:
        """The share of units that ever fail."""
        return float(self.dist("cdf", np.inf))

    def failed_by(self, shares: Sequence[float] | Floats) -> Floats:
        """The quantiles of those that do."""
        return self.dist("ppf", self.failing * np.asarray(shares))


class Part(NamedTuple):
    """One part of the first curve's population."""

    label: str
    failed: Callable[[Floats], Floats]
    density: Callable[[Floats], Floats]
    points: tuple[Floats, Floats] | None = None
    """Times and shares failed, if the data show this part by itself."""


@dataclass(frozen=True, eq=False)
class PlotData:
    curves: tuple[Curve, ...]
    data: tuple[Observed, ...] = ()
    """One for each curve, since each model adjusts for covariates and late entry differently."""
    grouped: bool = False
    """Whether the curves are one model for different units, not different models."""
    time_label: str = "time"
    level: float | None = None
    why_no_data: str = ""
    """For fits to data that have no empirical curve."""
    ages: Floats | None = None
    """The times of such data, which still set the axis."""
    until: float | None = None
    """The end of the time axis, if it is not to be the data's."""
    parts: tuple[Part, ...] = ()
    cured: float = 0.0
    credible: bool = False
    """Whether the curves are a posterior's."""
    none_failed: bool = False
    """Whether all the `ages` are of units still working."""

    @property
    def observed(self) -> Observed | None:
        return self.data[0] if self.data else None

    @property
    def samples(self) -> tuple[Observed, ...]:
        """The distinct sets of units."""
        return self.data if self.grouped else self.data[:1]

    @property
    def percent(self) -> str:
        return f"{100 * (self.level or 0):g}%"

    def pairs(self) -> Iterator[tuple[Curve, Observed]]:
        if self.why_no_data:
            raise DataError(f"this plot sets the fit against the data, but {self.why_no_data}")
        return zip(self.curves, self.data, strict=True)

    @property
    def styles(self) -> int:
        return len(self.curves) or 1

    def draw_curve(self, ax: "Axes", index: int, x: Floats, y: Floats) -> None:
        """The first model stands out from its rivals."""
        leading = index == 0 and not self.grouped and bool(self.data)
        style = line_style(styles_used(ax) + index)
        style |= {"linewidth": 2.0 if leading else 1.4, "zorder": 2.9 if leading else 2}
        ax.plot(x, y, label=literal(self.curves[index].label), **style)

    def draw_part(self, ax: "Axes", index: int, x: Floats, y: Floats) -> None:
        style = line_style(styles_used(ax) + len(self.curves) + index)
        ax.plot(x, y, label=literal(self.parts[index].label), linewidth=1.2, **style)

    def draw_plateau(self, ax: "Axes", height: Callable[[Floats], Floats]) -> None:
        """Where the first curve levels off, if it is a cure model's. `height` takes survival."""
        if self.cured:
            label = f"{100 * self.cured:.3g}% never fail"
            level = float(height(np.array(self.cured)))
            ax.axhline(level, color=MUTED, linewidth=0.8, linestyle=(0, (4, 3)), label=label)

    def draw_bands(
        self, ax: "Axes", t: Floats, height: Callable[[Floats], Floats], *, hazard: bool = False
    ) -> None:
        """The first model's band, or each group's. `height` maps survival to the vertical axis."""
        kind = "credible band" if self.credible else "band of the fit"
        label = None if self.grouped else once(ax, f"{self.percent} {kind}")
        for i, curve in enumerate(self.curves if self.grouped else self.curves[:1]):
            if (band := curve.hazard_band if hazard else curve.band) and self.level:
                low, high = map(height, band(t))
                shade = colour(styles_used(ax) + i)
                ax.fill_between(t, low, high, color=shade, alpha=0.16, linewidth=0, label=label)

    def span(self, ax: "Axes") -> Range:
        """The times to draw. The scale is logarithmic if they are very skewed."""
        ends = np.concatenate([[], *(observed.end for observed in self.samples)])
        if len(ends):
            first, middle = ends.min(), np.median(ends)
            last = max(observed.last for observed in self.samples)
        elif self.ages is not None:
            first, middle, last = np.quantile(self.ages, [0, 0.5, 1])
            # Survivors say something about every age before their own.
            first = min(first, last / 10) if self.none_failed else first
        else:
            marks = np.array([curve.failed_by([0.005, 0.5, 0.9, 0.99]) for curve in self.curves])
            marks = np.clip(marks, 1e-300, 1e300)
            first, middle = marks[:, 0].min(), np.median(marks[:, 1])
            last = min(marks[:, 3].max(), 1.5 * np.median(marks[:, 3]))
            last = max(last, marks[:, 1].max())
        skewed = last > 40 * middle
        if self.until:
            log = is_log(ax, "x", skewed and self.until > 40 * middle)
            return (float(min(first, self.until / 10)) / 1.3 if log else 0.0), self.until, log
        if is_log(ax, "x", skewed):
            return float(first) / 1.3, 1.3 * float(last), True
        margin = 0.06 * (last - first) or 0.5 * last
        low = first - 2 * margin if first > 0.6 * last else 0.0
        return max(float(low), 0.0), float(last + margin), False
