"""What the panels of all figures share: levels in dB, their colours, and the axes' units."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from frtaudio.arrays import Real
from frtaudio.plots.strip import COLUMNS, pooled

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.image import AxesImage

Span = tuple[float, float]

WIDTH_INCHES = 12.0
ROWS = 400  # in a tall panel
_DEPTH_DB = 80.0
LEVEL = "level (dBFS)"
MARK_COLOUR = "#00e5ff"  # far from every colour of the scale
_SHADES = 32  # steps of 2.5 dB: as many as the eye tells apart, and the file stays small
_SILENCE = 1e-30


def decibels(magnitudes: Real) -> Real:
    """20 log10 of `magnitudes`, and finite for silence."""
    return 20 * np.log10(np.maximum(magnitudes, _SILENCE))


def level_range(*levels: Real) -> Span:
    """One colour scale for all `levels`, down from the round number above the loudest."""
    loudest = max(float(each.max()) for each in levels)
    top = 5 * np.ceil(loudest / 5) if loudest > 20 * np.log10(_SILENCE) + 1 else 0.0
    return top - _DEPTH_DB, top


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

    def draw(self, axes: "Axes", scale: Span, rows: int) -> "AxesImage":
        """Fill `axes`. `rows` is at most its height in pixels, so that no thin line falls between two."""
        from matplotlib import colormaps

        return axes.imshow(
            pooled(pooled(self.levels, rows, 1), COLUMNS, 0).T,
            colormaps["magma"].resampled(_SHADES),
            vmin=scale[0],
            vmax=scale[1],
            extent=(*self.across, *self.up),
            origin="lower",
            aspect="auto",
            interpolation="none",
        )


def seconds_of(frames: int, samplerate: float, start: float = 0.0) -> Span:
    """The time axis of `frames` samples. It has some width even if there are none."""
    return start, start + max(frames, 1) / samplerate
