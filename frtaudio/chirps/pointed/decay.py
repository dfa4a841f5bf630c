"""Mask a lone sweep's response by a model of the room, fitted around the other sound.

In each band, the response's power is a sum of exponential decays with unknown heights. The fit knows how
loud the other sound is in each cell, so it learns the room from the cells in which the room can be heard.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, ndimage

from frtaudio.arrays import Real
from frtaudio.chirps.pointed.circular import padded
from frtaudio.chirps.pointed.division import Cuts, Divisor
from frtaudio.chirps.pointed.response import LEAD, band_edges, bin_powers, ceiling
from frtaudio.chirps.pointed.spectra import TINY, runs, stft_power, weighted

_DIRECT = 0.1  # hops to each side of the arrival: the direct sound, as the loudspeaker smears it
_DECAYS = (0.4, 1.0, 2.5, 6.0, 16.0)  # hops in which a power falls by 1 / e: rooms of up to some 4 s
_STEPS = 16  # in a hop, at which the shapes are drawn before they are framed
_ROUNDS = 30
_OUTLIERS = 2.0  # the shape of a Student's t likelihood; the lower, the less an unforeseen syllable counts


def _shapes(start: float, span: float, size: int) -> tuple[NDArray[np.int64], Real]:
    """The frames of a response of `span` samples from `start`, and its `(frames, shapes)` ways to decay."""
    hop = size // 2
    rows = int(start // hop) + np.arange(-LEAD, int(span // hop) + 1)
    delays = rows[0] - 1 - start / hop + (np.arange((len(rows) + 1) * _STEPS) + 0.5) / _STEPS
    shapes = [
        np.exp(-abs(delays) / _DIRECT),
        *(np.exp(-abs(delays) / each) * (delays > 0) for each in _DECAYS),
    ]
    window = np.sin(np.pi * (np.arange(2 * _STEPS) + 0.5) / (2 * _STEPS)) ** 2
    framed = sliding_window_view(np.array(shapes), 2 * _STEPS, axis=1)[:, ::_STEPS] @ window
    return rows, (framed / framed.max(1, keepdims=True)).T.astype(np.float32)


def fitted_power(powers: Real, other: Real, shapes: Real) -> Real:
    """The likeliest sum of `shapes` in `(frames, bins)` powers, which also hold sound of the power `other`.

    These are the multiplicative updates of non-negative matrix factorisation, with the shapes held fixed.
    Each height is multiplied by the ratio of the power that is seen to the power that is explained.
    """
    edges = band_edges(powers.shape[1])
    widths = np.diff(edges, append=powers.shape[1])

    def pooled(cells: Real) -> Real:
        """Each shape's sum over each band, helped by the bands beside it."""
        sums = heights * np.add.reduceat(shapes.T @ cells, edges, axis=1) / widths**0.5
        return ndimage.gaussian_filter1d(sums, 1.0, mode="nearest") + TINY

    early = np.add.reduceat(powers[: 4 * LEAD].mean(0), edges) / widths
    heights = np.outer(1 / shapes.sum(0), early).astype(np.float32)
    for _ in range(_ROUNDS):
        precision = 1 / ((shapes @ heights).repeat(widths, axis=1) + other + TINY)
        surprise = powers * precision
        seen = surprise * (_OUTLIERS + 1) / (_OUTLIERS + surprise)
        heights *= pooled(seen * precision) / pooled(precision)
    return (shapes @ heights).repeat(widths, axis=1)


def deskewed(powers: Real, played: Real, size: int, kept: NDArray[np.bool_]) -> Real:
    """The `kept` frames of `powers` once divided by the sweep: each bin moves back by when it is played."""
    own, moved = stft_power(padded(played, size), size), np.empty((kept.sum(), powers.shape[1]), np.float32)
    for bins, _, _ in runs(*powers.T.shape):
        times = own[:, bins].astype(float) ** 2  # squared, to undo the frames' own blur
        times /= times.sum(0) + np.finfo(float).tiny
        spectra = fft.rfft(times, len(powers), axis=0).conj()
        # In single precision, loud cells would swamp the quiet.
        spectra *= fft.rfft(powers[:, bins].astype(float), axis=0)
        moved[:, bins] = fft.irfft(spectra, len(powers), axis=0)[kept].clip(0)
    return moved


def _gain(powers: Real, other: Real, own: Real, starts: Real, tail: int, size: int) -> Real:
    """Replace `powers`, which also hold sound of the power `other`, by the responses' share of each."""
    shares, most = [], ceiling(powers, own, starts)
    for start, span in zip(starts, np.minimum(np.diff(starts, append=np.inf), tail), strict=True):
        rows, shapes = _shapes(start, span, size)
        rows %= len(powers)
        response = np.minimum(fitted_power(powers[rows], other[rows], shapes), most)
        shares.append((rows, response / (response + other[rows] + TINY)))
    gain = powers
    gain[:] = 0
    for rows, share in shares:
        gain[rows] = np.maximum(gain[rows], share)
    return gain


def refitted(heard: Real, other: Real, sweep: Real, length: int, cuts: Cuts, tail: int, size: int) -> Real:
    """The part of `heard[:length]` that is the `sweep`, whose responses ring for up to `tail` in the `cuts`.

    `other` is the power of the other sound in each cell of the cuts, `deskewed`.
    """
    own, divisor = bin_powers(sweep, size), Divisor(sweep, len(heard), length, size)
    clicks = cuts.of(divisor.divided(heard.copy()))
    gain = _gain(stft_power(clicks, size), other, own, cuts.arrivals.starts, tail, size)
    return divisor.multiplied(cuts.spread(weighted(clicks, size, lambda frames: gain[frames])))
