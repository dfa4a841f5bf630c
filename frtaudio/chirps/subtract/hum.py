"""Find the steady tones under a yelp, such as hum or a whine.

In the short frames that suit a yelp they are lost in its echoes, and would go with them. In one spectrum of
the whole excerpt they are lines. A still yelp's spectrum is lines too, but those form a comb.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from frtaudio.arrays import Complex, Real
from frtaudio.chirps.short import median, quantile
from frtaudio.chirps.spectrogram import squared
from frtaudio.transforms import fourier as fft

_BLOCK_HZ = 3.0  # by which a tone may waver. A block also holds a whole tooth of the comb
_AROUND = 16  # blocks to each side, with whose peaks a block's own is compared
_HIGH = 5  # the rank of the peak that shows how far theirs scatter above their median
_ENDS = 5  # blocks at each end of the spectrum, where neither a comb nor a floor would show
_LINE = 12.0  # times that scatter, by which a line stands above the median
_TRIFLE = 0.01  # of the mean peak: a weaker line is not worth the work
_TEETH = np.array([-3, -2, -1, 1, 2, 3])
_SLACK = 0.15  # of their spacing, by which teeth may be off
_COMB = 5.0  # times the power between them, which teeth have
_MOST_CYCLES = 8  # of a quick yelp, that may have been folded as one
_QUICK_S = 1.0  # with a longer period the teeth lie so close that any tone is near one
_FLOOR = 5.0  # times the median power, which few bins of other sounds exceed
_STEADY = 0.35  # of its mean power, which a tone has for four fifths of the time


def _peaks(power: Real, width: int) -> list[int]:
    """The bins that are far louder than any in the blocks of that `width` around them."""
    blocks = power[: len(power) // width * width].reshape(-1, width)
    peaks = blocks.max(1)
    around = np.sort(sliding_window_view(np.pad(peaks, _AROUND, "reflect"), 2 * _AROUND + 1))
    usual, high = around[:, _AROUND], around[:, -_HIGH]
    (loud,) = np.nonzero(peaks > np.maximum(usual + _LINE * (high - usual), _TRIFLE * peaks.mean()))
    loud = loud[(loud >= _ENDS) & (loud < len(peaks) - _ENDS)]
    return list(loud * width + blocks[loud].argmax(1))


def _is_a_tooth(power: Real, peak: int, spacing: float) -> bool:
    """Whether a peak is one of a comb of peaks, so many bins apart."""
    near = peak + np.arange(-int(_SLACK * spacing), int(_SLACK * spacing) + 1)
    teeth, gaps = (
        median(power.take(near + np.rint(spacing * steps[:, None]).astype(int), mode="clip").max(1))
        for steps in (_TEETH, _TEETH + np.sign(_TEETH) / 2)
    )
    return teeth > _COMB * gaps


def _is_steady(line: Complex) -> bool:
    swell = squared(fft.ifft(line))
    return quantile(swell, 0.2) > _STEADY * float(swell.mean())


def hum_in(channel: Real, samplerate: float, period: float) -> Real | None:
    """The tones, if any, that sound throughout a channel that also holds a yelp with this `period`."""
    size = fft.next_fast_len(len(channel))
    spectrum, spacing = fft.rfft(channel, size), size / samplerate / period
    power, width = squared(spectrum), int(max(spacing, _BLOCK_HZ * size / samplerate)) + 1
    spacings = [spacing * cycles for cycles in range(1, _MOST_CYCLES + 1) if period / cycles < _QUICK_S]
    lines = np.zeros_like(spectrum)
    for peak in _peaks(power, width):
        near = slice(peak - width // 2, peak + width // 2 + 1)
        floor = _FLOOR * median(power[peak - 4 * width : peak + 4 * width])
        line = spectrum[near] * np.maximum(1 - floor / (power[near] + 1e-30), 0)
        if _is_steady(line) and not any(_is_a_tooth(power, peak, each) for each in spacings):
            lines[near] = line
    return fft.irfft(lines, size)[: len(channel)] if lines.any() else None
