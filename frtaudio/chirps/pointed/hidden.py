"""Estimate the other sound that a sweep hides, from moments at which the recording sounds alike.

A sweep covers a few frequencies at a time. Voices and instruments return to the same spectra, so the frames
that match a frame in its free bins tell what its covered bins hold: non-local means, with missing data.
"""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.pointed.spectra import TINY, runs, smooth, stft_power

_NEIGHBOURS = 10  # frames that are averaged
_REACH = 512  # frames to each side among which they are sought: some 10 s
_BLOCK = 128  # frames that are matched at once, which bounds memory
_LOUDNESS = 0.15  # the exponent of the powers that are compared, so that faint partials count too
_LEAST_TRUST = 1e-4  # where every neighbour is covered, their plain mean stands in


def _trust(left: Real, taken: Real) -> Real:
    """Near 1 in the cells whose power is `left`, and near 0 in those from which most was `taken`."""
    trust = np.empty_like(left)
    for own, near, inner in runs(len(left), left.shape[1], reach=1):
        kept, lost = (smooth(each[near], 3, 3)[inner] for each in (left, taken))
        trust[own] = ((kept + TINY) / (kept + lost + TINY)) ** 2 + _LEAST_TRUST
    return trust


def _distances(levels: Real, trust: Real, own: slice) -> Real:
    """Σ w (a - b)² / Σ w (a² + b²) for each `own` frame a and every frame b; w is both cells' `trust`."""
    weighted = trust * levels
    energy = (weighted[own] * levels[own]) @ trust.T + trust[own] @ (weighted * levels).T
    return 1 - 2 * weighted[own] @ weighted.T / (energy + TINY)


def hidden_power(rest: Real, sound: Real, size: int, length: int) -> Real:
    """The power to expect in each cell of `stft(rest, size)`, had taking out `sound` left no holes in it.

    The audio fills the first `length` samples. The padding after it holds nothing, and is like nothing.
    """
    frames = 2 * length // size + 1
    hidden = stft_power(sound, size)
    del sound  # each of these arrays is as large as the audio
    powers = stft_power(rest, size, frames)
    trust = _trust(powers, hidden[:frames])
    hidden[frames:] = 0
    for first in range(0, frames, _BLOCK):
        own = slice(first, min(first + _BLOCK, frames))
        near = slice(max(first - _REACH, 0), own.stop + _REACH)
        distances = _distances(
            powers[near] ** _LOUDNESS, trust[near], slice(first - near.start, own.stop - near.start)
        )
        alike = distances <= np.sort(distances)[:, :_NEIGHBOURS][:, -1:]
        hidden[own] = alike @ (trust[near] * powers[near]) / (alike @ trust[near])
    return hidden
