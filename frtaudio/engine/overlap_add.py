"""Weighted overlap-add: from processed frames back to a stream."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from frtaudio.arrays import Real
from frtaudio.engine.windows import Batch
from frtaudio.kernels.overlap import overlap_add


def taper(size: int, hop: int, dtype: DTypeLike) -> Real:
    """A Hann window, given a flat top when frames overlap by less than half, so that its dual stays small."""
    ramp = min(size // 2, size - hop)
    rise = np.sin(np.pi / 2 * (np.arange(ramp) + 0.5) / max(ramp, 1)) ** 2
    return np.concatenate([rise, np.ones(size - 2 * ramp), rise[::-1]]).astype(dtype)


def dual_window(window: Real, hop: int) -> Real:
    """The least-squares synthesis window: its products with `window`, `hop` apart, sum to one.

    This is `scipy.signal.ShortTimeFFT.dual_win`, whose import would add 1.5 s to every command.
    """
    phase = np.arange(len(window)) % hop
    return (window / np.bincount(phase, np.square(window, dtype=float))[phase]).astype(window.dtype)


@dataclass(frozen=True)
class Segment:
    """One batch's share of the output, as `(length, channels)`. Later batches add to all but `advance`."""

    samples: Real
    advance: int

    @classmethod
    def of_frames(cls, batch: Batch, frames: Real, window: Real) -> "Segment":
        """The sum of the batch's `(channels, count, size)` frames, each times `window`."""
        planar = np.zeros(batch.samples.shape[::-1], frames.dtype)
        overlap_add(frames, window, batch.hop, planar)
        return cls(np.stack(list(planar), axis=1, dtype=batch.samples.dtype), batch.advance)

    @classmethod
    def of_input(cls, batch: Batch) -> "Segment":
        """The batch's own samples, untouched."""
        return cls(batch.samples[: batch.advance].copy(), batch.advance)

    def taken_from_input(self, batch: Batch) -> "Segment":
        """The batch's own samples less these. Where these are zero, the input survives bit for bit."""
        samples = -self.samples
        samples[: self.advance] += batch.samples[: self.advance]
        return Segment(samples, self.advance)


class Stitcher:
    """Joins the segments of consecutive batches."""

    def __init__(self, channels: int, dtype: DTypeLike) -> None:
        self._tail: Real = np.zeros((0, channels), dtype)

    def add(self, segment: Segment) -> Real:
        """Take the next segment, and return the samples that are now complete."""
        shorter, longer = sorted([self._tail, segment.samples], key=len)
        longer[: len(shorter)] += shorter
        self._tail = longer[segment.advance :]
        return longer[: segment.advance]
