"""Remove what a room adds to a chirp: the same frequencies, later and fainter.

Thousands of reflections are no longer a tone, so they get a Wiener gain instead of a subtraction. Their
expected power is a level along the track times a decay behind it, and both are measured as medians, which
the recording's own sounds move little.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from frtaudio.arrays import Real
from frtaudio.chirps.curves import likeliest_length, local_mean
from frtaudio.chirps.tone import Edge, Tone, excerpt

Indices = NDArray[np.signedinteger[Any]]

_OVERLAP = 4
_STEPS_PER_HOP = 3  # then a chirp moves about one bin per hop
# In hops after the chirp passed a bin. A frame also hears what comes two hops later.
_LAGS = np.arange(-2, 64)
_EARLY = np.arange(0, 6)
_BEFORE = np.arange(-8, -2)
_CLICK = (_EARLY[-1] + _OVERLAP) * _STEPS_PER_HOP  # grid points
_SIGMAS = 3.1  # a chirp without echoes passes once in a thousand
_FAINTEST = 1e-4  # of the tone's power
_LEVEL_REACH = 12  # hops to each side over which the level is a median
_LOUDEST = 6.0  # times the track's median level; what is louder than that is the recording's own
_MARGIN = 4.0  # the decay is an average over frequency; this covers the bands that ring longer


def _window(hop: int) -> Real:
    """A Hann window whose squares, a hop apart, sum to 1."""
    size = _OVERLAP * hop
    return (np.sin(np.pi * np.arange(size) / size) ** 2 / np.sqrt(3 * _OVERLAP / 8)).astype(np.float32)


class _Spectrogram:
    """One channel around a tone, in frames that resolve the tone equally in time and in frequency."""

    def __init__(self, tone: Tone, channel: Real, longest_lag: int) -> None:
        self._hop = hop = fft.next_fast_len(_STEPS_PER_HOP * tone.step, real=True)
        self._first = tone.origin + (_BEFORE[0] - _OVERLAP) * hop
        last = int(tone.samples[-1]) + (longest_lag + _OVERLAP) * hop
        sound = excerpt(channel[None], self._first, last)[0]
        frames, window = sliding_window_view(sound, _OVERLAP * hop)[::hop], _window(hop)
        self._spectra = [fft.rfft(part * window) for part in np.array_split(frames, 8)]  # saves memory
        self.power = np.concatenate([abs(part) ** 2 for part in self._spectra])
        self._frames = np.rint((tone.samples - self._first) / hop - _OVERLAP / 2).astype(int)
        self._bins = tone.frequency * _OVERLAP * hop

    def cells(self, harmonic: int, lags: Indices) -> tuple[Indices, Indices]:
        """The index of the cells that lie `lags` behind each grid point of a harmonic."""
        bins = np.clip(np.rint(harmonic * self._bins), 0, self.power.shape[1] - 1)
        return self._frames + lags[:, None], bins.astype(int)

    def behind(self, harmonic: int, lags: Indices) -> Real:
        """The power in those cells, `(lags, points)`."""
        return self.power[self.cells(harmonic, lags)]

    def subtract(self, expected: Real, channel: Real) -> None:
        """Take the `expected` share of each cell's power out of the channel."""
        window, first = _window(self._hop).reshape(_OVERLAP, -1), 0
        echoes = np.zeros((len(self.power) + _OVERLAP - 1, self._hop), np.float32)
        for part in self._spectra:
            near = np.clip(np.arange(first - 1, first + len(part) + 1), 0, len(self.power) - 1)
            share = np.minimum(_MARGIN * _blur(expected[near]) / (_blur(self.power[near]) + 1e-30), 1)
            pieces = fft.irfft(part * share).reshape(-1, _OVERLAP, self._hop) * window
            for piece in range(_OVERLAP):
                echoes[first + piece :][: len(part)] += pieces[:, piece]
            first += len(part)
        heard = echoes.ravel()[max(-self._first, 0) : len(channel) - self._first]
        channel[max(self._first, 0) :][: len(heard)] -= heard


def _blur(cells: Real) -> Real:
    """The mean of each cell and its eight neighbours, for all but the first and last frame."""
    padded = np.pad(cells, ((0, 0), (1, 1)), mode="edge")
    rows = padded[:-2] + padded[1:-1] + padded[2:]
    return (rows[:, :-2] + rows[:, 1:-1] + rows[:, 2:]) / 9


def _lopsidedness(spectrogram: _Spectrogram, harmonic: int) -> Real:
    """The log of the power just after the chirp over that just before it, at each grid point."""
    after, before = (spectrogram.behind(harmonic, lags).mean(0) + 1e-30 for lags in (_EARLY, _BEFORE))
    return np.log(after / before)


def _is_lopsided(lopsidedness: Real) -> bool:
    """A sign test, with one independent point in every other hop."""
    independent = len(lopsidedness) / (2 * _STEPS_PER_HOP)
    return bool(np.sign(lopsidedness).sum() * np.sqrt(independent) > _SIGMAS * len(lopsidedness))


def _running_median(values: Real) -> Real:
    spaced = np.pad(values[::_STEPS_PER_HOP], _LEVEL_REACH, mode="symmetric")
    medians = np.median(sliding_window_view(spaced, 2 * _LEVEL_REACH + 1), axis=1)
    return medians.repeat(_STEPS_PER_HOP)[: len(values)]


def _expected_power(spectrogram: _Spectrogram, harmonic: int) -> Real:
    """The echoes' power in the cells behind a harmonic, `(lags, points)`."""
    early, before = (spectrogram.behind(harmonic, lags).mean(0) for lags in (_EARLY, _BEFORE))
    level = np.maximum(_running_median(early - before), 0) + 1e-30
    level = np.minimum(level, _LOUDEST * np.median(level))
    contrast = level / (before + 1e-30)
    clear = contrast >= np.median(contrast)
    floor = np.median(spectrogram.behind(harmonic, _BEFORE)[:, clear] / level[clear])
    decay = np.median(spectrogram.behind(harmonic, _LAGS)[:, clear] / level[clear], axis=1) - floor
    late = slice(_EARLY[-1] - _LAGS[0], None)
    decay[late] = np.minimum.accumulate(local_mean(decay, 2)[late])
    return np.outer(np.maximum(decay, 0) / np.log(2), level)


def _extended(tone: Tone, channel: Real) -> Tone:
    """A straight sweep, carried on as far as its echoes are: they outlast a direct sound that fades."""
    line, size = tone.straight_frequency(), len(tone.phase)
    bins_off_line = np.median(abs(tone.frequency - line)) * _OVERLAP * _STEPS_PER_HOP * tone.step
    if len(tone.harmonics) > 1 or bins_off_line > 1:
        return tone
    before = int(np.clip(tone.origin / tone.step, 0, 2 * size))
    after = int(np.clip((len(channel) - tone.samples[-1]) / tone.step, 0, 2 * size))
    line = line[0] + (line[1] - line[0]) * np.arange(-before, size + after)
    wide = replace(tone.regrid(-before, size + after), phase=tone.step * (np.cumsum(line) - line / 2))
    spectrogram = _Spectrogram(wide, channel, _EARLY[-1])
    early = spectrogram.behind(1, _EARLY).mean(0) * wide.audible()[0, 0]
    usual = np.median(early[before : before + size])
    alike = (usual / _LOUDEST**2 < early) & (early < usual * _LOUDEST**2)
    gains = np.clip(_lopsidedness(spectrogram, 1), -1, 3) * alike - 0.8
    # A click at an edge looks like an echo for as long as it lies within the early lags.
    gains[max(before - _CLICK, 0) : before] = gains[before + size : before + size + _CLICK] = -0.01
    earlier, later = likeliest_length(gains[:before][::-1]), likeliest_length(gains[before + size :])
    wide = wide.regrid(before - earlier, before + size + later)
    rise = Edge(wide.origin, 1) if earlier else tone.edges[0]
    fall = Edge(wide.samples[-1], 1) if later else tone.edges[1]
    return replace(wide, edges=(rise, fall))


def _echoing(tone: Tone, spectrogram: _Spectrogram) -> list[int]:
    """The harmonics that have echoes."""
    return [
        harmonic
        for harmonic, audible in zip(tone.harmonics, tone.audible()[:, 0] > 0, strict=True)
        if _is_lopsided(_lopsidedness(spectrogram, harmonic)[audible])
    ]


def _has_echoes(tone: Tone, channel: Real) -> bool:
    spectrogram = _Spectrogram(tone, channel, _EARLY[-1])
    left = sum(np.median(spectrogram.behind(k, _EARLY).mean(0)) for k in _echoing(tone, spectrogram))
    return bool(left > _FAINTEST * tone.step * tone.power)


def remove_echoes(tone: Tone, residual: Real) -> Tone | None:
    """Take a tone's echoes out of `residual`, which lacks the tone itself.

    Returns the tone, as long as its echoes show it to be, or None if it has none.
    """
    loudest = residual[tone.loudest_channel]
    if not _has_echoes(tone.middle(), loudest):
        return None
    wide = _extended(tone, loudest)
    for channel in residual:
        spectrogram = _Spectrogram(wide, channel, _LAGS[-1])
        expected = np.zeros_like(spectrogram.power)
        for harmonic in _echoing(wide, spectrogram):
            expected[spectrogram.cells(harmonic, _LAGS)] += _expected_power(spectrogram, harmonic)
        if expected.any():
            spectrogram.subtract(expected, channel)
    return wide
