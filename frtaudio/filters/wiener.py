"""The optimal multiplicative filter in a fractional Fourier domain (Bultheel and Martínez, section 10.2)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import fft

from frtaudio.arrays import Complex, Real
from frtaudio.transforms.abcd import ABCD
from frtaudio.transforms.analytic import analytic

_SEARCH_SAMPLES = 1 << 17  # of each example, for each order that is tried
_FEWEST_SEARCH_FRAMES = 8
_FIRST_ORDERS = 64
_CLEAR_WIN = 10 ** (-1 / 10)  # another order must beat order 1 by 1 dB, which chance does not
_NEIGHBOURHOOD = 65  # bins; a peak that is much narrower than this is a focused chirp or a tone
_LEVEL_DOUBT = 3  # such a peak may be this many times stronger in the mixture, beyond its example


class Focus:
    """The FrFT of frames, less the outer chirp and the scaling, which commute with any mask.

    As in `bands.Bands` that is a chirp and an FFT, of the frame or, nearer to order 0, of its spectrum.
    `offset` moves the domain's grid by a fraction of a bin: a chirp that fills an untapered frame
    falls into one bin if it lies on the grid, and leaks into all of them if not.
    """

    def __init__(self, size: int, order: float, offset: float) -> None:
        self.order = order
        rotation = ABCD.rotation(order)
        self._spectral = abs(rotation.a) > abs(rotation.b)
        slope = -rotation.b / rotation.a if self._spectral else rotation.a / rotation.b
        centred = np.arange(size) - size // 2
        chirp = np.exp(1j * np.pi * (slope * centred + 2 * offset) * centred / size)
        self._chirp = np.fft.ifftshift(chirp) if self._spectral else chirp

    def __call__(self, frames: Complex) -> Complex:
        """Complex `(..., size)` frames in the domain. The transform is unitary."""
        rows = fft.fft(frames, norm="ortho") if self._spectral else frames
        return fft.fft(rows * self._chirp.astype(frames.dtype), norm="ortho", overwrite_x=True)

    def inverse(self, values: Complex) -> Complex:
        """Back to frames."""
        rows = fft.ifft(values, norm="ortho")
        rows *= self._chirp.conj().astype(values.dtype)
        return fft.ifft(rows, norm="ortho", overwrite_x=True) if self._spectral else rows


@dataclass(frozen=True)
class WienerFilter:
    """A gain for each bin of a domain, and the error that it should leave, as a share of the noise."""

    focus: Focus
    gains: Real
    error: float

    def __call__(self, frames: Real) -> Real:
        """The estimate of the noise in real `(..., size)` frames. The rest is that of the signal."""
        return np.ascontiguousarray(self._noise(self.completed(analytic(frames))).real)

    def completed(self, frames: Complex) -> Complex:
        """Analytic frames with the same real part, and the negative frequencies that their noise should have.

        A complex chirp that starts or stops abruptly has some, and without them it does not focus.
        """
        noise = self._noise(frames)
        return frames + noise - analytic(noise.real)

    def _noise(self, frames: Complex) -> Complex:
        values = self.focus(frames)
        values *= (1 - self.gains).astype(values.real.dtype)
        return self.focus.inverse(values)


@dataclass(frozen=True)
class _Examples:
    """Complex `(count, size)` frames of the noise, and of the signal: alone, or if `mixed` with noise."""

    noise: Complex
    signal: Complex
    mixed: bool

    def cost(self, order: float, offset: float = 0.0) -> float:
        """The error that the domain leaves.

        A mixture tells too little of the signal until the noise is in focus. So then the signal is taken
        to be white, and as strong as the noise.
        """
        focus = Focus(self.noise.shape[1], order, offset)
        noise = _power(focus, self.noise)
        signal = np.full_like(noise, noise.mean()) if self.mixed else _power(focus, self.signal)
        return _optimal(focus, signal, noise).error

    def best_order(self) -> float:
        """The order, from 0 to 2, that costs least, or 1 if none is clearly better.

        A chirp focuses within about 1 / size of its order, but the error falls towards there from far off.
        """
        size = self.noise.shape[1]
        count = max(_SEARCH_SAMPLES // size, _FEWEST_SEARCH_FRAMES)
        few = _Examples(self.noise[:count], self.signal[:count], self.mixed)
        # Sweeps in audio crowd around order 1, so the first orders do too.
        spread = np.linspace(-1, 1, _FIRST_ORDERS + 1)
        rough = _least(few.cost, 1 + spread * abs(spread), 0.2 / size)
        nearby = rough + np.linspace(-1, 1, 5) / size
        order = _least(lambda order: few.cost(order, few.best_offset(order)), nearby, 0.05 / size) % 2
        best, ordinary = (self.cost(each, few.best_offset(each)) for each in (order, 1.0))
        return order if best < _CLEAR_WIN * ordinary else 1.0

    def best_offset(self, order: float) -> float:
        """The shift of the grid, in bins, that costs least at `order`."""
        return _least(partial(self.cost, order), np.linspace(-0.5, 0.5, 5), 0.04)

    def filter_at(self, order: float) -> WienerFilter:
        """The filter at `order`. A first one completes the examples, as the second will its input."""
        first = self._filter(Focus(self.noise.shape[1], order, self.best_offset(order)))
        completed = _Examples(first.completed(self.noise), first.completed(self.signal), self.mixed)
        return completed._filter(first.focus)

    def _filter(self, focus: Focus) -> WienerFilter:
        signal, noise = _power(focus, self.signal), _power(focus, self.noise)
        return _optimal(focus, _unmixed(signal, noise) if self.mixed else signal, noise)


def learn_wiener(
    noise: Real, signal: Real, *, mixed: bool = False, order: float | None = None
) -> WienerFilter:
    """The filter for real `(count, size)` example frames. If `mixed`, those of `signal` hold noise too.

    Without an `order` the best one is searched for, on the first frames, so they should be in random order.
    """
    examples = _Examples(analytic(noise), analytic(signal), mixed)
    if order is not None:
        return examples.filter_at(order)
    # Under loud noise, what leaks from its peak hides the best order. The noise alone still shows it.
    orders = {_Examples(examples.noise, examples.signal, blind).best_order() for blind in {mixed, True}}
    return min(map(examples.filter_at, sorted(orders)), key=lambda learned: learned.error)


def _power(focus: Focus, frames: Complex) -> Real:
    return np.mean(np.abs(focus(frames)) ** 2, axis=0)


def _optimal(focus: Focus, signal: Real, noise: Real) -> WienerFilter:
    """Gains of S / (S + N), from the mean powers in each bin. They leave an error of S N / (S + N)."""
    gains = np.divide(signal, signal + noise, out=np.ones_like(signal), where=noise > 0)
    return WienerFilter(focus, gains, float(gains @ noise / (noise.sum() or 1)))


def _least(cost: Callable[[float], float], points: Real, tolerance: float) -> float:
    """Where `cost` is least: the best of `points`, then of ever finer ones between its neighbours."""
    costs: dict[float, float] = {}
    while True:
        costs |= {point: cost(point) for point in points.tolist() if point not in costs}
        best = min(costs, key=costs.__getitem__)
        low = max((point for point in costs if point < best), default=best)
        high = min((point for point in costs if point > best), default=best)
        if math.isclose(low, high, abs_tol=2 * tolerance):
            return best
        points = (np.array([low, high]) + best) / 2


def _unmixed(mixture: Real, noise: Real) -> Real:
    """The signal's power in each bin.

    Under a peak of the noise, the plain difference is mostly the error in that peak's level. There the
    signal is taken to be as strong as in the bins around, unless the difference is too large to doubt.
    """
    from scipy.ndimage import median_filter

    difference = np.maximum(mixture - noise, 0)
    peaks = np.maximum(noise - median_filter(noise, _NEIGHBOURHOOD, mode="wrap"), 0)
    around = median_filter(difference, _NEIGHBOURHOOD, mode="wrap")
    return np.maximum(difference - _LEVEL_DOUBT * peaks, np.minimum(difference, around))
