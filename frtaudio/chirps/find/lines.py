"""Find the straight fronts in the evidence of repeats. A quick sweep has one, whatever a room adds."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from frtaudio.arrays import Real
from frtaudio.chirps.curves import likeliest_run
from frtaudio.chirps.find.evidence import Evidence
from frtaudio.chirps.track import Lead, Track
from frtaudio.kernels.cells import transposed
from frtaudio.kernels.lines import best_runs

APART_S = 0.12  # a nearer copy is an echo
_SLOPES = np.outer([1, -1], np.sinh(np.arange(1, 16) / 5) / 4).ravel()  # frames in which a bin is crossed
_STEP = 2  # bins, which say much the same
_UNITS = 8  # whole numbers in one of evidence. Those are summed four times as fast
_MOST, _TOLL = 1.5, 0.5  # of a cell's evidence: a long faint line counts for more than a short bright one
_LEAST = 26.0  # evidence along a front. Those of voices and instruments seldom have so much


def peaks(values: NDArray[Any], apart: int, least: float, most: float) -> list[int]:
    """The places of up to the `most` highest `values` above the `least`, so far `apart`, highest first."""
    values, found = values.copy(), list[int]()
    while len(found) < most and values[top := int(values.argmax())] > least:
        found.append(top)
        values[max(top - apart, 0) : top + apart] = 0
    return found


def _gains(cells: Real) -> NDArray[np.int8]:
    """What each cell that is read adds to a line, in `_UNITS`, as `(bins, frames)`."""
    gains = transposed(np.clip(cells[:, ::_STEP], -4 * _MOST, _MOST))
    gains -= _TOLL
    gains *= _STEP * _UNITS
    return np.rint(gains, out=gains).astype(np.int8)


class Lines:
    """How much evidence the best part of each straight line gathers, at every slope."""

    def __init__(self, evidence: Evidence) -> None:
        self.frames, self._gains = evidence.frames, _gains(evidence.cells)
        self._bins, self._apart = np.arange(len(self._gains)), round(APART_S / self.frames.hop_s)
        self._lags = [
            np.rint(slope * ((self._bins[-1] if slope > 0 else 0) - self._bins)).astype(np.int64)
            for slope in _STEP * _SLOPES
        ]
        self._runs = [best_runs(self._gains, lags) for lags in self._lags]

    def _along(self, frames: NDArray[np.int64]) -> NDArray[np.int8]:
        """The gains along lines that cross the bins in these `frames`."""
        return self._gains[self._bins, frames.clip(0, self._gains.shape[1] - 1)]

    def _track(self, frames: NDArray[np.int64], first: int, last: int) -> Track:
        ends = np.array([first, last - 1][:: 1 if frames[0] < frames[-1] else -1])
        return Track(frames[ends] * self.frames.hop_s, _STEP * self.frames.bin_hz * np.maximum(ends, 0.5))

    def alike(self, count: int) -> list[Track]:
        """The clearest `count` fronts of one slope and pitch, if they are clear enough."""
        least, found = _LEAST * _UNITS, None
        for lags, runs in zip(self._lags, self._runs, strict=True):
            if len(lines := peaks(runs, self._apart, least, count)) == count:
                least, found = runs[lines[-1]], np.array(lines)[:, None] - lags
        if found is None:
            return []
        first, last = likeliest_run(np.median(self._along(found), 0))
        if _STEP * (last - first) < _LEAST / 2:  # they have different pitches
            return []
        return [self._track(each, first, last) for each in found]

    def clearest(self, count: int) -> list[Lead]:
        """Up to `count` fronts, the clearest first. No two overlap in time."""
        lines = [
            (runs[line] / _UNITS, line, lags)
            for lags, runs in zip(self._lags, self._runs, strict=True)
            for line in peaks(runs, self._apart, _LEAST * _UNITS, count)
        ]
        found: list[Lead] = []
        taken = np.zeros(self._gains.shape[1], bool)
        for evidence, line, lags in sorted(lines, key=lambda each: -each[0]):
            frames = (line - lags).clip(0, len(taken) - 1)
            first, last = likeliest_run(self._along(frames) / _UNITS)
            if not taken[frames[first:last]].any():
                found.append(Lead(self._track(line - lags, first, last), evidence))
                taken[frames[first:last].min() : frames[first:last].max() + 1] = True
                if len(found) == count:
                    break
        return found
