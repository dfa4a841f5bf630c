"""Tell whether a tone leaves echoes: more power just after its track than just before it."""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.spectrogram import OVERLAP, Frames, excerpt
from frtaudio.chirps.subtract.tone import Tone

_STEPS_PER_HOP = 3  # then a chirp moves about one bin per hop
_AFTER, _BEFORE = np.arange(0, 6), np.arange(-8, -2)  # in hops. A frame also hears what comes two hops later
_SIGMAS = 3.1  # a chirp without echoes passes once in a thousand
_FAINTEST = 1e-4  # of the tone's power


def has_echoes(tone: Tone, residual: Real) -> bool:
    """Whether `residual`, which lacks the tone itself, holds echoes of it."""
    tone = tone.middle()
    frames = Frames.every(_STEPS_PER_HOP * tone.step, 1)
    first = tone.origin + (_BEFORE[0] - OVERLAP) * frames.hop
    last = int(tone.samples[-1]) + (_AFTER[-1] + OVERLAP) * frames.hop
    power = frames.power(excerpt(residual[tone.loudest_channel, None], first, last))
    left = 0.0
    for harmonic, audible in zip(tone.harmonics, tone.audible()[:, 0] > 0, strict=True):
        frame = np.rint((tone.samples[audible] - first) / frames.hop).astype(int)
        cell = np.rint(harmonic * tone.frequency[audible] / frames.bin_hz).astype(int)
        after, before = (power[frame + lags[:, None], cell].mean(0) for lags in (_AFTER, _BEFORE))
        # A sign test, with one independent point in every other hop.
        if np.sign(after - before).sum() > _SIGMAS * np.sqrt(2 * _STEPS_PER_HOP * len(cell)):
            left += np.median(after - before)
    return bool(left > _FAINTEST * tone.step * tone.power)
