"""Find seeds: frames in which some chirp rate brings the signal to a sharp focus.

Chirp, FFT, peak is the fractional Fourier transform at the order that matches the chirp, less the
factors that do not change a magnitude. Units here are samples and cycles.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.track import Track
from frtaudio.kernels.focus import BLOCK
from frtaudio.transforms.focus import best_chirps

# Bins crossed in one frame. They cover 12 to 48 with a loss of 2 dB at worst, and the frame of twice the
# length takes over below that.
SWEEPS = (18.0, 30.0, 42.0)
_SHORTEST_S, _LONGEST_S = 0.007, 2.1
_SHORTEST, _LONGEST = 256, 1 << 17  # samples, at high rates
_STEADY_S = 0.3  # the frame for a tone that hardly glides
_REACH = 4  # frames beyond a span, for the chirps that only just reach into it
_FALSE_SEEDS_PER_FRAME = 0.1
_LOWEST = 0.15  # of its sweep in a frame. A lower chirp would pass 0 Hz: that is bass and its mirror image


class Seed(NamedTuple):
    """A frame of `size` samples around `centre`, with the frequency and rate that focus it."""

    centre: int
    size: int
    frequency: float
    rate: float


def _frame_sizes(samplerate: float, length: int) -> Iterator[int]:
    size = max(1 << round(math.log2(min(max(_SHORTEST_S * samplerate, 1), _SHORTEST))), 4 * BLOCK)
    while size <= min(_LONGEST_S * samplerate, _LONGEST, length):
        yield size
        size *= 2


def _hop(size: int, samplerate: float) -> int:
    """A chirp needs a seed in one frame only, so the frames need not cover the audio.

    The shortest chirp, of 20 ms, sets the hop of short frames. A slow chirp lasts for many long ones.
    """
    seconds = size / samplerate
    return int(size * (2 if seconds > 0.15 else 1 if seconds > 0.02 else min(0.008 / seconds, 2)))


def find_seeds(pair: Real, samplerate: float, first: int, last: int, like: Seed | None = None) -> list[Seed]:
    """The seeds of one or two channels in and around samples `first` to `last`.

    Frames of every length are searched, or only those in which a chirp `like` that seed's hides others.
    """
    seeds = []
    for size in _frame_sizes(samplerate, pair.shape[1]):
        if like and not like.size / 2 <= size <= 2 * like.size:
            continue
        hop, start = _hop(size, samplerate), max(first - _REACH * size, 0)
        gain, frequency, rate = best_chirps(pair[:, start : last + _REACH * size], size, hop, SWEEPS)
        # In noise, each of a frame's cells exceeds a gain of g with probability exp(-g).
        is_sharp = gain > math.log(len(SWEEPS) * size / _FALSE_SEEDS_PER_FRAME)
        for index in np.flatnonzero(is_sharp & (frequency > _LOWEST * size * abs(rate))).tolist():
            seeds.append(Seed(start + index * hop + size // 2, size, frequency[index], rate[index]))
    return seeds


def seeds_along(track: Track, samplerate: float, length: int) -> list[Seed]:
    """Seeds on a track that is known roughly, in audio of `length` samples."""
    seconds = min(math.sqrt(SWEEPS[0] / track.rate), (track.end - track.start) / 3, _STEADY_S)
    size, points = int(seconds * samplerate) + 1, track.every(2 * seconds)
    centres = (points.seconds[1:] + points.seconds[:-1]) / 2
    rates = (track.at(centres + seconds / 2) - track.at(centres - seconds / 2)) / seconds
    return [
        Seed(int(centre * samplerate), size, hertz / samplerate, rate / samplerate**2)
        for centre, hertz, rate in zip(centres, track.at(centres), rates, strict=True)
        if 0 <= centre * samplerate < length
    ]
