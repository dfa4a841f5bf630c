"""Chirps' tracks, drawn over a spectrogram."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from frtaudio.chirps.chirp import Chirp
from frtaudio.plots.panels import MARK_COLOUR, Span

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NUMBER_SIZE = np.array([0.025, 0.06])  # as shares of a panel's width and height


def band_around(chirps: Sequence[Chirp]) -> Span | None:
    """The frequencies of the chirps, with a margin."""
    hertz = [frequency for chirp in chirps for _, frequency in chirp.track]
    if not hertz:
        return None
    margin = max((max(hertz) - min(hertz)) / 3, max(hertz) / 10)
    return max(min(hertz) - margin, min(hertz) / 2), max(hertz) + margin


def draw_tracks(axes: "Axes", chirps: Sequence[Chirp]) -> None:
    """Dash each chirp's track, and number it from 1, but for numbers that would cover an earlier one.

    Rings mark a track's ends, which is all that shows of a ping in a long file.
    """
    if not chirps:
        return
    gap = [(math.nan, math.nan)]
    tracks = np.concatenate([[*chirp.track, *gap] for chirp in chirps])
    ends = np.concatenate([[chirp.track[0], chirp.track[-1]] for chirp in chirps])
    axes.plot(*tracks.T, color=MARK_COLOUR, linewidth=0.9, dashes=(3, 4), label="chirp track")
    axes.plot(*ends.T, "o", color=MARK_COLOUR, markersize=5, markerfacecolor="none")
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0, borderpad=0.2, frameon=False)
    taken = np.empty((0, 2))
    low, high = axes.get_ylim()  # a logarithmic axis may begin above a sweep's start
    starts = np.clip(ends[::2], (-math.inf, low), (math.inf, high))
    places = (axes.transScale + axes.transLimits).transform(starts)
    for number, (start, place) in enumerate(zip(starts, places, strict=True), 1):
        if (abs(taken - place) < _NUMBER_SIZE).all(axis=1).any():
            continue
        taken = np.vstack([taken, place])
        axes.annotate(
            str(number),
            start,
            (8 if place[0] < 0.02 else 0, -15 if place[1] > 0.88 else 8),
            textcoords="offset points",
            horizontalalignment="center",
            annotation_clip=False,
            fontweight="bold",
            color="black",
            bbox={"boxstyle": "round,pad=0.15", "color": MARK_COLOUR},
        )
