"""The masks that an example and a reference both lay on short-time spectra."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from frtaudio.arrays import Complex, Real
from frtaudio.chirps.pointed.spectra import TINY, add_istft, runs, smooth, stft, weighted
from frtaudio.chirps.spectrogram import squared

Spectra = Callable[[slice], Complex]  # the `stft` of a signal, for a run of frames

_INAUDIBLE = 1e-9  # a power too faint to be worth taking, such as a filter's ringing in digital silence
_QUIET_SHARE = 0.3  # of the time, in which a band is taken to hold nothing but its steady background
_BACKGROUND_BINS = 31  # wider than a tone's peak, so that a steady tone is not background
_CARRIED = 24  # frames over which other sound is carried, in each of the rounds
_ROUNDS = 2
GAIN_REACH = _ROUNDS * _CARRIED  # frames to each side on which a `wiener_gain` depends
_FILLED = 0.8  # of a hole's depth, since chance dips of the background count as holes too


def _background(powers: Real, free: NDArray[np.bool_]) -> Real:
    """The steady noise in each bin of `(frames, bins)` powers, from its `free` cells if it has enough."""
    quiet = np.empty(powers.shape[1], powers.dtype)
    for bins, _, _ in runs(*powers.T.shape):
        used = free[:, bins] | (free[:, bins].mean(0) < 0.1)
        ranked = np.sort(np.where(used, powers[:, bins], np.inf), axis=0)
        quiet[bins] = ranked[(_QUIET_SHARE * used.sum(0)).astype(int), np.arange(used.shape[1])]
    # The powers of noise are exponentially distributed.
    return ndimage.median_filter(quiet, _BACKGROUND_BINS, mode="mirror") / -math.log1p(-_QUIET_SHARE)


def wiener_gain(variance: Real, most: Real, powers: Real, steady: Real, *, bins: int, wary: float) -> Real:
    """The share of each cell that belongs to a sound whose power is expected to be `variance`.

    Under the sound, the other sounds cannot be seen. Their power there is carried over from the nearest cells
    that it leaves free, earlier, later and within `bins`, and counts `wary` times. A cell that has more
    than the `most` that the sound can have shows another sound too.
    """
    nearness = (1 + (np.arange(-_CARRIED, _CARRIED + 1) / 3) ** 2) ** -1.5
    rest, other = np.maximum(powers - variance, 0), steady
    for _ in range(_ROUNDS):
        free = ((other + TINY) / (other + variance + TINY)) ** 2 + 1e-6
        total, count = (
            smooth(ndimage.correlate1d(each, nearness, 0), 1, bins) for each in (free * rest, free)
        )
        other = total / count
    other = np.maximum(wary * other, smooth(powers - most, 3, 3))
    return variance / (variance + other + TINY)


def local_power(signal: Real, size: int) -> Real:
    """The mean power around each cell of `stft(signal, size)`."""
    power = np.empty((2 * len(signal) // size, size // 2 + 1), np.float32)
    for own, near, inner in runs(*power.shape, reach=1):
        power[own] = _local(squared(stft(signal, size, near)))[inner]
    return power


def _local(powers: Real) -> Real:
    return smooth(powers, 3, 5)


def _holes(heard: Spectra, sound: Real, dug: Real, size: int, length: int) -> tuple[NDArray[np.bool_], Real]:
    """The cells of `sound` that go, and the power that the background then lacks, in place of `dug`."""
    left, goes, free = np.empty_like(dug), np.empty(dug.shape, bool), np.empty(dug.shape, bool)
    for own, near, inner in runs(len(dug), dug.shape[1], reach=1):
        whole, part = heard(near), stft(sound, size, near)
        rest = squared(whole - part)
        before, after, taken = (_local(each)[inner] for each in (squared(whole), rest, squared(part)))
        was_there = after < 2 * before  # what would add to the audio was never in it
        audible = (was_there & (taken > 0.1 * before + _INAUDIBLE)).any(axis=1, keepdims=True)
        left[own], goes[own], free[own] = rest[inner], was_there & audible, dug[own] < 0.1 * before
        dug[own] = goes[own] * np.minimum(dug[own], before)
    frames = 2 * length // size + 1
    background = _background(left[:frames], free[:frames])
    for own, near, inner in runs(len(dug), dug.shape[1], reach=1):
        if dug[own].any():
            dug[own] = (background - _local(left[near])[inner]).clip(0, dug[own])
    return goes, dug


def removable(heard: Spectra, sound: Real, dug: Real, size: int, length: int) -> Real:
    """What should go of the estimated `sound` in `length` samples: exactly nothing where it is inaudible.

    Its masked part, whose `local_power` is `dug`, takes the steady background with it. A hole in the shape of
    a chirp sounds like one, so noise fills that. It uses `sound` and `dug` up.
    """
    goes, lacking = _holes(heard, sound, dug, size, length)
    result = weighted(sound, size, lambda run: goes[run].astype(np.float32) if goes[run].any() else None)
    noise, generator = sound, np.random.default_rng(0)
    for own, _, _ in runs(len(noise), 1):
        noise[own] = generator.normal(0, 2**0.5, own.stop - own.start)  # of power 1 a cell
    for own, _, _ in runs(*goes.shape):
        if lacking[own].any():
            add_istft(result, stft(noise, size, own) * -np.sqrt(_FILLED * lacking[own]), own.start)
    return result[:length]
