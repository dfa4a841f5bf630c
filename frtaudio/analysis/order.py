"""Find the order that focuses a chirp.

The maximum-likelihood rate of a chirp in white noise is the one whose removal leaves the highest spectral
peak. Here a rate is a *sweep*: the DFT bins that the chirp crosses in the whole frame.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from frtaudio.arrays import Complex, Real
from frtaudio.errors import ParameterError
from frtaudio.transforms.analytic import analytic
from frtaudio.transforms.axes import chosen_axis
from frtaudio.transforms.plan import along_axis

MAX_SAMPLES = 1 << 20
_STEP = 3  # bins between trial sweeps; half of it off, a peak loses 0.5 dB
_FIRST_TRIALS = 128  # at most, either side of 0
_KEPT = 8
_CELLS_AT_ONCE = 1 << 17
_NEWTON_STEPS = 20


def best_order(x: ArrayLike, *, axis: int | None = None) -> float | Real:
    """The FrFT order that focuses the strongest linear chirp of a frame.

    A coarse search tries every rate on short pieces, and the best few on ever longer ones. Newton's
    method then climbs the highest peak. In white noise the rate is as exact as the Cramér-Rao bound allows.

    Parameters
    ----------
    x : array_like
        A frame of up to 2^20 samples, real or complex, or an array of frames.
    axis : int, optional
        The axis of time; by default the last.

    Returns
    -------
    float or ndarray
        An order from 0 to 2 for each frame; `rate_for_order` turns it into Hz/s. A steady tone that is
        stronger than the chirp gives 1, and so does silence.

    Examples
    --------
    >>> time = np.arange(4096) / 16_000
    >>> sweep = np.cos(2 * np.pi * (1000 + 1343 * time / 2) * time)
    >>> round(frtaudio.rate_for_order(frtaudio.best_order(sweep), 4096, 16_000))
    1343
    """
    axis = chosen_axis(x, axis)
    orders = np.squeeze(along_axis(x, axis, lambda _: _best_orders), axis).real
    return orders if orders.ndim else float(orders)


def _best_orders(frames: NDArray[Any]) -> NDArray[Any]:
    size = frames.shape[-1]
    if size > MAX_SAMPLES:
        raise ParameterError("x", f"a frame may have {MAX_SAMPLES} samples, not {size}; cut it into frames")
    if not np.isfinite(frames).all():
        raise ParameterError("x", "holds NaN or infinity")
    return np.reshape([_best_order(frame) for frame in frames.reshape(-1, size)], (*frames.shape[:-1], 1))


def _best_order(frame: NDArray[Any]) -> float:
    size = len(frame)
    frame = frame.astype(complex if frame.dtype.kind == "c" else float)
    frame /= np.abs(frame).max() or 1
    if frame.dtype.kind != "c":  # without its offset, and without the mirror image that falls as it rises
        frame = analytic(frame - frame.mean())
    if size < 3 or np.abs(frame).max() < 1e-12:
        return 1.0
    # A chirp too steep to last the whole frame is a slow one in the spectrum, a quarter turn on.
    views = {1: frame, 2: fft.fftshift(fft.fft(fft.ifftshift(frame), norm="ortho"))}
    (_, sweep), turns = max((_climb(view, _search(view)), turns) for turns, view in views.items())
    return (turns + math.atan(sweep / size) * 2 / math.pi) % 2


def _search(frame: Complex) -> float:
    """The best sweep, to within a step. A piece half as long tells sweeps apart four times less finely."""
    size = len(frame)
    halvings = max(math.ceil(math.log(size / (_STEP * _FIRST_TRIALS), 4)), 0)
    reach = math.ceil(size / (_STEP * 4**halvings))
    trials = np.arange(-reach, reach + 1)
    while True:
        heights = _heights(frame, 2**halvings, trials * _STEP * 4**halvings)
        best = trials[np.argsort(-heights)[:_KEPT]]
        if not halvings:
            return float(best[0] * _STEP)
        trials, halvings = np.unique(4 * best[:, None] + np.arange(-3, 4)), halvings - 1


def _heights(frame: Complex, count: int, sweeps: NDArray[Any]) -> Real:
    """For each sweep, the power of the dechirped peak, summed over `count` pieces of the frame."""
    length = -(-len(frame) // count)
    pieces = np.pad(frame.astype(np.complex64), (0, count * length - len(frame))).reshape(count, length)
    squares = ((np.arange(length) - length / 2) / len(frame)) ** 2
    heights = []
    for some in np.array_split(sweeps, min(len(sweeps), len(sweeps) * len(frame) // _CELLS_AT_ONCE + 1)):
        turns = some[:, None, None] / 2 * squares
        angles = (2 * np.pi * (turns - np.rint(turns))).astype(np.float32)
        spectra = fft.fft(pieces * (np.cos(angles) - 1j * np.sin(angles)), fft.next_fast_len(2 * length))
        heights.append(np.sum(np.abs(spectra).max(axis=-1) ** 2, axis=-1))
    return np.concatenate(heights)


def _climb(frame: Complex, sweep: float) -> tuple[float, float]:
    """The height and the sweep of the top of the peak near `sweep`."""
    size = len(frame)
    time = (np.arange(size) - size // 2) / size
    slopes = np.pi * np.array([2 * time, time**2])  # of the phase, by the frequency in bins and by the sweep
    spectrum = fft.fft(frame * np.exp(-1j * sweep * slopes[1]), 4 * size)
    point = np.array([np.abs(spectrum).argmax() / 4, sweep])
    height, step = 0.0, np.zeros(2)
    for _ in range(_NEWTON_STEPS):
        terms = frame * np.exp(-1j * ((point + step) @ slopes))
        total = terms.sum()
        if abs(total) < height:  # overshot
            step /= 2
            continue
        point, height = point + step, abs(total)
        first, second = slopes @ terms / total, (slopes * terms) @ slopes.T / total
        # The gradient and the curvature of log |total|. Where it curves up, go uphill all the same.
        curvatures, axes = np.linalg.eigh((second - np.outer(first, first)).real)
        step = axes @ (first.imag @ axes / np.maximum(np.abs(curvatures), 1e-12))
        if np.abs(step).max() < 1e-7:
            break
    return float(height), float(point[1])
