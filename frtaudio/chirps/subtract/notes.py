"""Keep hum, held notes and a bass line out of a template.

A steady tone is alike in any stretches of sound, and music may keep a train's time. A sweep's spectrum has
no sharp lines, though, and below its band it only falls.
"""

import numpy as np
from numpy.typing import NDArray

from frtaudio.arrays import Complex, Real
from frtaudio.chirps.spectrogram import mean_power, squared
from frtaudio.transforms import fourier as fft

_NOTCH, _RISE = 0.1, 60.0  # a room's notch is narrower than this share of the pitch, or less deep
_BLOCK = 16  # bins whose median is their usual power
_LINE, _SKIRT = 25.0, 3.0  # times the usual power. A room's response has a line's in one of 30 million bins
_TRIFLE = 1e-3  # of the mean power


def drop_bass(cells: Complex, lowest: int) -> None:
    """Silence the bins of `(repeats, frames, bins)` in which the power rises again below the `lowest`."""
    below = cells[..., : lowest + 1]
    by_bin = np.sum([squared(each).sum(0) for each in below], axis=0, keepdims=True)
    (power,) = mean_power(by_bin, 0, 2 + int(_NOTCH * lowest))
    below[..., power > _RISE * np.minimum.accumulate(power[::-1])[::-1]] = 0


def sharp_lines(repeats: Real, swing: float) -> NDArray[np.intp]:
    """The bins of the lines in the spectra of `(repeats, samples)`, as `without_lines` takes them.

    There are none if the sweep's `swing`, in cycles per sample, is so narrow that it is itself a few lines.
    """
    if swing * repeats.shape[1] < 3 * _BLOCK:
        return np.empty(0, np.intp)
    power = squared(fft.rfft(repeats, fft.next_fast_len(repeats.shape[1]))).sum(0)
    blocks = np.pad(power, (_BLOCK, _BLOCK + -len(power) % _BLOCK), "reflect").reshape(-1, _BLOCK)
    medians = np.sort(blocks)[:, _BLOCK // 2]
    usual = np.max([medians[:-2], medians[1:-1], medians[2:]], axis=0).repeat(_BLOCK)[: len(power)]
    is_near = np.convolve(power > _LINE * usual + _TRIFLE * power.mean(), np.ones(3, bool), "same")
    return np.flatnonzero(is_near & (power > _SKIRT * usual))


def without_lines(repeat: Real, lines: NDArray[np.intp]) -> Real:
    if not len(lines):
        return repeat
    spectrum = fft.rfft(repeat, size := fft.next_fast_len(len(repeat)))
    spectrum[lines] = 0
    return fft.irfft(spectrum, size)[: len(repeat)]
