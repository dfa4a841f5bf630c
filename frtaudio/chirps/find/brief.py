"""Find the period of sweeps that follow each other within milliseconds, as an FMCW sonar's do.

It shows only in very short frames. Such a sonar runs for seconds, so a glimpse now and then will do.
"""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.find.folds import fold, repeat_evidence, slant
from frtaudio.chirps.find.periods import Period, period_within
from frtaudio.chirps.spectrogram import Frames

BRIEF_HOP_S = 0.0006
_LONGEST_S = 0.05  # ordinary frames show a longer period
_PATCH, _LEAST_SLANT = (2, 2), 0.12  # frames and bins to each side. Voices and engines seldom have more
_GLIMPSE, _EVERY_S = 420, 3.0  # frames, which with the longest period fill an FFT


def find_brief_period(audio: Real, samplerate: float) -> Period | None:
    """The brief period over which a glimpse of `(channels, samples)` folds to the clearest slant, if any."""
    frames = Frames.every(BRIEF_HOP_S, samplerate)
    size, count = _GLIMPSE * frames.hop, int(audio.shape[1] / samplerate / _EVERY_S) + 1
    if audio.shape[1] < size:
        return None
    firsts = ((np.arange(count) + 0.5) / count * (audio.shape[1] - size)).astype(int).tolist()
    evidence = repeat_evidence(np.hstack([audio[:, first : first + size] for first in firsts]), frames)
    best, most = None, _LEAST_SLANT
    for index, first in enumerate(firsts):
        if period := period_within(evidence, index * _GLIMPSE, _GLIMPSE, _LONGEST_S):
            starts = np.arange(period.start, period.end - period.seconds, period.seconds)
            slanted = slant(fold(evidence, starts, -0.2 * period.seconds, 1.2 * period.seconds).cells, _PATCH)
            if slanted > most:
                best, most = (
                    period._replace(start=first / samplerate, end=(first + size) / samplerate),
                    slanted,
                )
    return best
