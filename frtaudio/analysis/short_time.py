"""The short-time FrFT: the survey's windowed transform (section 5.3) with a fractional kernel."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from frtaudio.analysis.signals import centred_axis, one_signal
from frtaudio.arrays import Complex, Real, positive_rate, real_type
from frtaudio.engine.overlap_add import dual_window, taper
from frtaudio.engine.windows import lead_in
from frtaudio.errors import ParameterError
from frtaudio.kernels.overlap import overlap_add
from frtaudio.transforms.frft import FrFT
from frtaudio.transforms.limits import check_cells
from frtaudio.transforms.rates import rate_for_order


@dataclass(frozen=True)
class ShortTime:
    """What `short_time_frft` returns.

    Attributes
    ----------
    values : ndarray, shape (frames, size)
        `values[i, j]` belongs to the frame centred on `seconds[i]`, and to `hertz[j]` on the domain's axis,
        on which `frtaudio filter --via` takes its bands.
    plan : FrFT
    hop : int
    samplerate : float
    length, real : int, bool
        The signal's samples, and whether they were real.

    Examples
    --------
    >>> frames = frtaudio.short_time_frft(np.ones(8), 4, 1, size=4, hop=2)
    >>> frames.seconds.tolist(), frames.hertz.tolist()
    ([0.0, 0.5, 1.0, 1.5, 2.0], [-2.0, -1.0, 0.0, 1.0])
    """

    values: Complex
    plan: FrFT
    hop: int
    samplerate: float
    length: int
    real: bool

    @property
    def seconds(self) -> Real:
        """The centre of each frame. The first and last lie outside the signal, and just touch it."""
        first = self.plan.size // 2 - lead_in(self.plan.size, self.hop)
        return (first + self.hop * np.arange(len(self.values))) / self.samplerate

    @property
    def hertz(self) -> Real:
        """The domain's axis, from minus half the sample rate. At order 1 it is the frequency."""
        return centred_axis(self.plan.size, self.samplerate)

    @property
    def rate(self) -> float:
        """The rate in Hz/s of the chirps that this order focuses; infinite for an even order."""
        order = self.plan.order
        return rate_for_order(order, self.plan.size, self.samplerate) if order % 2 else math.inf

    def inverse(self, values: ArrayLike | None = None) -> NDArray[Any]:
        """The signal, exactly. For edited `values`, the signal whose transform is nearest to them.

        A real signal comes back real, so a mask that keeps only one of its mirror images halves it.
        """
        values = self.values if values is None else np.asarray(values)
        if values.shape != self.values.shape:
            raise ParameterError("values", f"must have the shape {self.values.shape}, not {values.shape}")
        frames, size = self.plan.inverse(values), self.plan.size
        parts = np.array([frames.real] if self.real else [frames.real, frames.imag])
        sums = np.zeros((len(parts), (len(frames) - 1) * self.hop + size), parts.dtype)
        overlap_add(parts, dual_window(taper(size, self.hop, parts.dtype), self.hop), self.hop, sums)
        sums = sums[:, lead_in(size, self.hop) :][:, : self.length]
        return sums[0] if self.real else sums[0] + 1j * sums[1]


def short_time_frft(
    x: ArrayLike, samplerate: float, order: float, *, size: int = 2048, hop: int | None = None
) -> ShortTime:
    """The FrFT of each Hann-windowed frame (Bultheel and Martínez, section 5.3).

    Parameters
    ----------
    x : array_like, shape (N,)
        One channel, real or complex.
    samplerate : float
        In Hz.
    order : float
    size : int
        Samples in a frame.
    hop : int, optional
        Samples between frames. At the default, a quarter of `size`, the frames' edges stay hidden after an
        edit. Above half of `size` the window gets a flat top, to stay invertible.

    Returns
    -------
    ShortTime

    Examples
    --------
    >>> x = np.sin(np.arange(1000))
    >>> np.allclose(frtaudio.short_time_frft(x, 8000, 0.9, size=256).inverse(), x)
    True
    """
    signal, samplerate, plan = one_signal(x), positive_rate(samplerate), FrFT(size, order)
    hop = max(size // 4, 1) if hop is None else hop
    if not isinstance(hop, int | np.integer) or not 1 <= hop <= size:
        raise ParameterError("hop", f"must be a whole number from 1 to the size, {size}, not {hop!r}")
    zeros = lead_in(size, hop)
    check_cells(-(-(zeros + len(signal)) // hop), size, "take fewer samples or a longer hop")
    frames = sliding_window_view(np.pad(signal, (zeros, size - 1)), size)[::hop]
    values = plan(frames * taper(size, hop, real_type(signal.dtype)))
    return ShortTime(values, plan, hop, samplerate, len(signal), signal.dtype.kind != "c")
