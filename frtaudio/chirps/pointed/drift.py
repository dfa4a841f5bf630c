"""Measure how fast a player's clock ran, and stretch the played signal to match."""

import numpy as np
from scipy import fft, ndimage

from frtaudio.arrays import Complex, Real
from frtaudio.chirps.pointed.arrivals import evidence_of
from frtaudio.chirps.pointed.circular import advanced, bins_of, filtered, padded
from frtaudio.chirps.pointed.spectra import TINY, runs, smooth, stft
from frtaudio.chirps.spectrogram import squared

_MOST_DRIFT = 1e-3
_STEP = 8  # samples, to which the rough start is placed
_SPLINE_REACH = 32  # samples, beyond which a cubic spline's prefilter has died away


def _clearest(evidence: Real, size: int) -> tuple[float, int]:
    """The height, in standard deviations, and the place of the peak of a correlation's power."""
    steps = evidence.reshape(-1, _STEP)
    power = ndimage.uniform_filter1d(np.einsum("ij,ij->i", steps, steps), size // _STEP, mode="wrap")
    return (power.max() - power.mean()) / (power.std() + TINY), _STEP * int(power.argmax())


def _rough_start(heard: Real, played: Real, size: int) -> int:
    """Drift spares the low frequencies, so those may place the arrival better than all of them."""
    evidence, count = evidence_of(heard, played, size), len(heard)
    peaks = [_clearest(evidence, size)]
    for part in 8, 64:
        filtered(evidence, (abs(bins) < count // (2 * part) for bins in bins_of(count)))
        peaks.append(_clearest(evidence, size))
    return max(peaks)[1]


def _cross_spectra(heard: Real, played: Real, start: int) -> Complex:
    """The whitened `(frames, bins)` products of `played` and of `heard` from `start` on."""
    size = 2 * fft.next_fast_len(len(played) // 64)
    count = (2 * len(played) // size + 1) * size // 2
    seen = np.concatenate([heard[start : start + count], heard[: max(start + count - len(heard), 0)]])
    known = np.pad(played, (0, count - len(played)))
    products = np.empty((2 * count // size, size // 2 + 1), np.complex64)
    level = np.empty(products.shape, np.float32)
    for own, near, inner in runs(len(products), products.shape[1], reach=1):
        one, other = stft(seen, size, near), stft(known, size, near)
        level[own] = (np.sqrt(smooth(squared(one), 3, 9)) * np.sqrt(smooth(squared(other), 3, 9)))[inner]
        products[own] = one[inner] * other[inner].conj()
    level += 1e-3 * level.max() + TINY
    products /= level
    return products


def clock_drift(heard: Real, played: Real, size: int) -> float:
    """How much longer `played` lasts in `heard`, as a share: the stretch that makes them most coherent."""
    reach = round(4 * len(played) * _MOST_DRIFT)
    if reach < 4:
        return 0.0
    products = _cross_spectra(heard, played, _rough_start(heard, played, size)).T
    drifts, rates = np.linspace(-_MOST_DRIFT, _MOST_DRIFT, 2 * reach + 1), 8 * products.shape[1]
    scores, turns = np.zeros(len(drifts)), -rates / 2 * drifts
    for bins, _, _ in runs(len(products), max(len(drifts), rates)):
        # Bin k turns by pi * k * drift a frame, so one FFT over the frames, repeated, holds every drift.
        coherent = np.tile(squared(fft.fft(products[bins], rates)), int(bins.stop * _MOST_DRIFT / 2) + 2)
        for k, row in enumerate(coherent, bins.start):
            scores += row.take(np.rint(k * turns).astype(int))
    best = scores.argmax()
    if not 0 < best < 2 * reach or scores[best] <= 1.05 * scores[reach]:
        return 0.0
    before, peak, after = scores[best - 1 : best + 2]
    return float(drifts[best] + _MOST_DRIFT / reach * (before - after) / (2 * (before - 2 * peak + after)))


def stretched(signal: Real, drift: float) -> Real:
    """`signal`, longer by the share `drift`: a spline through it at four times its rate."""
    spaced = padded(signal, 128)
    fine = np.empty(4 * len(spaced), np.float32)
    for phase in range(4):
        fine[phase::4] = advanced(spaced.copy(), phase / 4)
    result = np.empty(round(len(signal) * (1 + drift)), np.float32)
    for own, _, _ in runs(len(result), 4):
        places = np.arange(own.start, own.stop) * 4 / (1 + drift)
        first = max(int(places[0]) - _SPLINE_REACH, 0)
        result[own] = ndimage.map_coordinates(fine[first : int(places[-1]) + _SPLINE_REACH], [places - first])
    return result
