"""Bands of a linear canonical domain, picked out of real frames."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from frtaudio.arrays import Real, complex_type
from frtaudio.kernels.bands import pick_band

SKIRT = 3  # bins over which a mask falls to zero: a Hann window's main lobe at the band's edge still fits


def soft_step(outside: Real) -> Real:
    """One up to 0, and a raised cosine that reaches zero at 1."""
    return (1 + np.cos(np.pi * np.clip(outside, 0, 1))) / 2


class Bands:
    """A plan that finds the part of a real frame that lies in some bands of a domain, or in their mirrors.

    The LCT with top row (`a`, `b`) takes the point (t, f) of the time-frequency plane to u = a t + b f.
    Here t is the time from the frame's centre, in frames, and f is in cycles per sample, so that each runs
    from -1/2 to 1/2; `bands` are (low, high) ranges of u.

    In "LCT, mask, inverse LCT" the outer chirp and the scaling commute with the mask. That leaves chirp,
    FFT, mask, inverse FFT, chirp (Bultheel and Martínez, sections 6.4 to 6.6). For domains nearer to time
    than to frequency the same is done to the spectrum, so the chirp never sweeps more than the whole band.
    A real chirp is two complex ones (section 10.1), so each band is joined by its mirror image in f = 0.

    `sheared` asks for the first form however steep the bands are: a sweep can be shorter than the frame.
    """

    def __init__(
        self,
        size: int,
        a: float,
        b: float,
        bands: Sequence[tuple[float, float]],
        dtype: DTypeLike,
        *,
        sheared: bool = False,
    ) -> None:
        self._size = size
        self._spectral = abs(a) > abs(b) and not sheared
        scale, self._slope = (a, b / a) if self._spectral else (b, a / b)
        reach = (1 + abs(self._slope)) / 2
        # Each band as the stretch of the masked axis that it crosses.
        crossings = [sorted((low / scale, high / scale)) for low, high in bands]
        self._crossings = [
            (max(low, -reach), min(high, reach)) for low, high in crossings if low <= reach and high >= -reach
        ]
        centred = np.arange(size) - size // 2
        if self._spectral:
            chirp = np.fft.ifftshift(np.exp(1j * np.pi * -self._slope * centred**2 / size))
            mask = self._weights(centred / size) / size**2
        else:
            chirp = np.exp(1j * np.pi * self._slope * centred**2 / size)
            mask = self._weights(np.fft.fftfreq(size)) / size
        self._chirp = chirp.astype(complex_type(dtype))
        self._mask = np.tile(mask, 2).astype(dtype)

    @property
    def empty(self) -> bool:
        """Whether every band lies outside the frame."""
        return not self._crossings

    def __call__(self, frames: Real, offsets: ArrayLike = 0.0) -> Real:
        """Overwrite contiguous `(..., size)` frames with their part in the bands, and return them.

        `offsets` move the bands up in frequency, frame by frame, in cycles per sample.
        """
        offsets = np.asarray(offsets)
        shifts = np.empty(frames.shape[:-1], np.int64)
        shifts[...] = np.rint(offsets % 1 * self._size) % self._size
        rows = frames.reshape(-1, self._size)
        # Decided frame by frame, so that no result depends on which frames come in one call.
        meets = np.broadcast_to(self._meets_mirror(offsets, offsets), shifts.shape).reshape(-1)
        for first, stop in pairwise(np.flatnonzero(np.diff(meets, prepend=-1, append=-1))):
            run = slice(first, stop)
            pick_band(
                rows[run], self._chirp, self._mask, shifts.ravel()[run], self._spectral, bool(meets[first])
            )
        return frames

    def along(self, frames: Real, frequencies: Real, hop: int) -> None:
        """Do the same with bands that ride on any curve. The plan must be one for plain frequencies.

        `frames` are `(channels, count, size)` and start `hop` apart. `frequencies` has the curve, in cycles
        per sample, for each sample that they cover.
        """
        carrier = np.exp(-2j * np.pi * np.cumsum(frequencies)).astype(self._chirp.dtype)
        shifts = np.zeros(len(frames), np.int64)
        for index in range(frames.shape[1]):
            covered = slice(index * hop, index * hop + self._size)
            meets_mirror = self._meets_mirror(frequencies[covered].min(), frequencies[covered].max())
            rows = np.ascontiguousarray(frames[:, index])
            pick_band(rows, carrier[covered], self._mask, shifts, False, bool(meets_mirror))
            frames[:, index] = rows

    def _weights(self, axis: Real) -> Real:
        """One inside the bands, falling to zero over the skirt. The sampled axis is periodic."""
        outside = np.full(len(axis), np.inf)
        for low, high in self._crossings:
            from_middle = (axis - (low + high) / 2 + 0.5) % 1 - 0.5
            outside = np.minimum(outside, np.abs(from_middle) - (high - low) / 2)
        return soft_step(outside * self._size / SKIRT)

    def _meets_mirror(self, lowest_offset: Real, highest_offset: Real) -> NDArray[np.bool_]:
        """Whether the bands may touch 0 Hz or half the sample rate within the frame, or lie either side."""
        if self._spectral or self.empty:
            return np.array(True)
        margin = abs(self._slope) / 2 + 3 * SKIRT / self._size
        lowest = np.min(self._crossings) + lowest_offset - margin
        highest = np.max(self._crossings) + highest_offset + margin
        return np.floor(2 * lowest) != np.floor(2 * highest)
