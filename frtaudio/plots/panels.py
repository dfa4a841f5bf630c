"""What the panels of all figures share: levels in dB, their colours, and the axes' units."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from frtaudio.arrays import Real
from frtaudio.plots.strip import COLUMNS, pooled

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Colormap

Span = tuple[float, float]

WIDTH_INCHES = 12.0
ROWS = 400  # in a tall panel
DEPTH_DB = 80.0
LEVEL = "level (dBFS)"
MARK_COLOUR = "#00e5ff"  # far from every colour of the scale
_SHADES = 32  # steps of 2.5 dB: as many as the eye tells apart, and the file stays small
_SILENCE = 1e-30


def decibels(magnitudes: Real) -> Real:
    """20 log10 of `magnitudes`, and finite for silence."""
    return 20 * np.log10(np.maximum(magnitudes, _SILENCE))


def level_range(*levels: Real, depth: float = DEPTH_DB) -> Span:
    """One colour scale for all `levels`, down from the round number above the loudest."""
    loudest = max(float(each.max()) for each in levels)
    top = 5 * np.ceil(loudest / 5) if loudest > 20 * np.log10(_SILENCE) + 1 else 0.0
    return top - depth, top


@dataclass(frozen=True)
class Picture:
    """`(columns, rows)` levels in dB. `across` and `up` are the coordinates of its outer edges."""

    levels: Real
    across: Span
    up: Span

    def within(self, low: float, high: float) -> "Picture":
        """The rows that reach into `low` to `high`, or else the nearest one."""
        edges = np.linspace(*self.up, self.levels.shape[1] + 1)
        first = int(np.clip(np.searchsorted(edges, low, "right") - 1, 0, len(edges) - 2))
        stop = int(np.clip(np.searchsorted(edges, high), first + 1, len(edges) - 1))
        return Picture(self.levels[:, first:stop], self.across, (edges[first], edges[stop]))

    def occupied(self, floor: float) -> Span:
        """The range upwards in which some level exceeds `floor`, with a margin; all of it if none does."""
        edges = np.linspace(*self.up, self.levels.shape[1] + 1)
        rows = np.flatnonzero(self.levels.max(axis=0) > floor)
        low, high = (edges[rows[0]], edges[rows[-1] + 1]) if len(rows) else self.up
        return low - (high - low) / 10, high + (high - low) / 10

    def in_rows(self, edges: Real) -> Real:
        """The levels between other `edges`: the largest where a row covers several, else interpolated."""
        count = self.levels.shape[1]
        places = (edges - self.up[0]) / (self.up[1] - self.up[0]) * count
        centres = np.clip((places[:-1] + places[1:]) / 2 - 0.5, 0, count - 1)
        below, share = centres.astype(int), centres % 1
        smooth = (
            self.levels[:, below] * (1 - share) + self.levels[:, np.minimum(below + 1, count - 1)] * share
        )
        firsts = np.clip(np.rint(places).astype(int), 0, count - 1)
        largest = np.maximum.reduceat(self.levels, firsts, 1)[:, :-1]
        return np.where(np.diff(places) > 1, largest, smooth)

    def draw_rows(self, axes: "Axes", scale: Span, edges: Real) -> "ScalarMappable":
        """Fill `axes` with rows between any `edges`, such as those of a logarithmic axis."""
        across = np.linspace(*self.across, len(self.levels) + 1)
        levels = self.in_rows(edges).T
        return axes.pcolormesh(across, edges, levels, cmap=_colours(), clim=scale, rasterized=True)

    def draw(self, axes: "Axes", scale: Span, rows: int) -> "ScalarMappable":
        """Fill `axes`. `rows` is at most its height in pixels, so that no thin line falls between two."""
        few = 3 * self.levels.shape[1] < rows  # so that each would show as a block
        levels = self.in_rows(np.linspace(*self.up, rows + 1)) if few else pooled(self.levels, rows, 1)
        return axes.imshow(
            pooled(levels, COLUMNS, 0).T,
            _colours(),
            vmin=scale[0],
            vmax=scale[1],
            extent=(*self.across, *self.up),
            origin="lower",
            aspect="auto",
            interpolation="none",
        )


def _colours() -> "Colormap":
    from matplotlib import colormaps

    return colormaps["magma"].resampled(_SHADES)


def seconds_of(frames: int, samplerate: float, start: float = 0.0) -> Span:
    """The time axis of `frames` samples. It has some width even if there are none."""
    return start, start + max(frames, 1) / samplerate
