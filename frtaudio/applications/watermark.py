"""A keyed watermark (Bultheel and Martínez, section 10.7, for audio in place of images).

The key picks a phase for each coefficient of a fractional domain. That makes a noise-like pattern, which
repeats for as long as the audio lasts, so a cut only shifts it. The finder whitens the audio, adds its
periods up, and correlates the sum with the pattern at every shift.

Marks are stored data. Whatever changes `harmonics` or `PERIOD_S` needs a new `VERSION`, and the finder must
then try the old one too.
"""

import math

import numpy as np
from scipy import fft

from frtaudio.applications.keys import keyed_bytes
from frtaudio.arrays import Complex, Real
from frtaudio.errors import ParameterError
from frtaudio.transforms.frft import frft

VERSION = 1
# Whole samples at every usual rate, and a bar of no round tempo: a loop of this length would not average out.
PERIOD_S = 2.12
ORDER = 0.75
FALSE_ALARM = 1e-6
_FIRST, _COUNT = 512, 16_384  # harmonics of the period: 242 to 7970 Hz, which lossy coders keep
_SHIFTS = 1 << 17  # eight to a cycle of the highest
_SAMPLERATES = 2000, 800_000


def period_samples(samplerate: float) -> int:
    """The pattern's length."""
    if not _SAMPLERATES[0] <= samplerate <= _SAMPLERATES[1]:
        limits = f"{_SAMPLERATES[0]} to {_SAMPLERATES[1]} Hz"
        raise ParameterError("samplerate", f"a watermark needs {limits}, not {samplerate:g}")
    return round(PERIOD_S * samplerate)


def harmonics(key: str, period: int, order: float = ORDER) -> Complex:
    """The pattern's Fourier series from harmonic `_FIRST` on, as far as `period` samples can hold it."""
    quadrants = keyed_bytes(key, f"watermark {VERSION}", _COUNT) % 4
    return frft(np.exp(0.5j * np.pi * (quadrants + 0.5)), 1 - order)[: (period - 1) // 2 - _FIRST]


def pattern(series: Complex, period: int) -> Real:
    """One period of the pattern."""
    return fft.irfft(np.pad(series, (_FIRST, 0)), period)


def shaped(frames: Real, patterns: Real, samplerate: float) -> Real:
    """Frames with the magnitudes of `frames` and the phases of `patterns`, in the pattern's band alone."""
    size = frames.shape[-1]
    harmonic = fft.rfftfreq(size, 1 / samplerate) * PERIOD_S
    inside = (harmonic >= _FIRST) & (harmonic < _FIRST + _COUNT)
    return fft.irfft(np.abs(fft.rfft(frames)) * (_phases(patterns) * inside), size)


def whitened(frames: Real) -> Real:
    """Frames with every magnitude set to 1. The mark is equally far under each, so each counts the same."""
    return fft.irfft(_phases(frames), frames.shape[-1])


def score(folded: Real, series: Complex) -> float:
    """The best correlation of the pattern with a sum of periods, in standard deviations of a wrong key's."""
    found = fft.rfft(folded)[_FIRST : _FIRST + len(series)]
    correlations = fft.irfft(np.pad(found * series.conj(), (_FIRST, 0)), _SHIFTS) * _SHIFTS / 2
    return float(np.abs(correlations).max() * math.sqrt(2) / (np.linalg.norm(found) or 1))


def threshold(trials: int) -> float:
    """The score that unmarked audio passes with a chance of at most `FALSE_ALARM`, in `trials` sums in all.

    Whatever the audio, a correlation is a weighted sum of the key's independent signs, as the FrFT is
    unitary. By Hoeffding's inequality it passes t with a chance below 2 exp(-t^2 / 2), at each shift.
    """
    return math.sqrt(2 * math.log(2 * _SHIFTS * trials / FALSE_ALARM))


def _phases(frames: Real) -> Complex:
    spectra = fft.rfft(frames)
    return spectra / np.maximum(np.abs(spectra), np.sqrt(np.finfo(frames.dtype).tiny))
