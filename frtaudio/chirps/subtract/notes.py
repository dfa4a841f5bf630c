"""Keep hum, held notes and a bass line out of a template.

A steady tone is alike in any stretches of sound, and music may keep a train's time. A chirp may hold a
pitch too, but not for the whole of a repeat. And all that it puts far below its band is a faint click.
"""

from collections.abc import Callable

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.chirps.spectrogram import mean_power, squared
from frtaudio.transforms import fourier as fft

_BASS_HZ = 300.0  # above it, the chirp itself may go on beyond a dip at which its track ends
_RISE = 30.0  # times the least power between a bin and the band, which a click does not reach
_BLOCK = 16  # bins whose median is their usual power
_LINE = 25.0  # times the usual power: a room's response has so much in one of 30 million bins
_SKIRT = 3.0  # times the usual power, with which a bin beside a line is part of it
_TRIFLE = 1e-3  # of the mean power
_PARTS, _HELD = 4, 0.15  # of a repeat, and the least share of the loudest one's power that a note has in each


def drop_bass(cells: Complex, low_hz: float, bin_hz: float) -> None:
    """Silence the bass in `(repeats, frames, bins)` where the power rises again below a band."""
    below = cells[..., : int(low_hz / bin_hz) + 1]
    (power,) = mean_power(np.sum([squared(each).sum(0) for each in below], axis=0, keepdims=True), 0, 1)
    rises = power > _RISE * np.minimum.accumulate(power[::-1])[::-1]
    below[..., rises & (np.arange(len(power)) * bin_hz < _BASS_HZ)] = 0


def _usual(power: Real) -> Real:
    """The median around each bin. At a band's edge it is the band's."""
    blocks = np.pad(power, (_BLOCK, _BLOCK + -len(power) % _BLOCK), "reflect").reshape(-1, _BLOCK)
    medians = np.sort(blocks)[:, _BLOCK // 2]
    return np.max([medians[:-2], medians[1:-1], medians[2:]], axis=0).repeat(_BLOCK)[: len(power)]


def note_filter(repeats: Real, swing: float) -> Callable[[Real], Real]:
    """A filter against the notes that are held throughout some `(repeats, samples)`, for any of that length.

    A sweep whose `swing`, in cycles per sample, is only a few bins cannot be told from them.
    """
    length, size = repeats.shape[1], fft.next_fast_len(repeats.shape[1])
    power = squared(fft.rfft(repeats, size)).sum(0)
    usual = _usual(power)
    is_line = (power > _LINE * usual + _TRIFLE * power.mean()) & (swing * length > 3 * _BLOCK)
    if is_line.any():
        parts = [squared(fft.rfft(part, size)).sum(0) for part in np.array_split(repeats, _PARTS, axis=1)]
        is_line &= np.min(parts, axis=0) > _HELD * np.max(parts, axis=0)
    if not is_line.any():
        return lambda repeat: repeat
    is_kept = ~(np.convolve(is_line, np.ones(3, bool), "same") & (power > _SKIRT * usual))
    return lambda repeat: fft.irfft(fft.rfft(repeat, size) * is_kept, size)[:length]
