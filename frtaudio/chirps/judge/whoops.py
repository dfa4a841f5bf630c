"""Tell an alarm's whoops from the one leg of a passing wail that a fold has kept."""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.find.evidence import UNKNOWN, Evidence, log_power
from frtaudio.chirps.short import median
from frtaudio.chirps.spectrogram import Frames
from frtaudio.chirps.track import Event

_HOP_S = 0.01
_BEFORE_S, _AFTER_S = np.linspace(-0.35, -0.15, 20), np.linspace(0.05, 0.25, 20)  # from each start
_AROUND = np.exp(np.linspace(-0.35, 0.35, 71))  # times the first pitch, where a wail would just have been
_RISE = 0.25  # nats of power. A wail's leg has up to 0.1


def begins_afresh(event: Event, audio: Real, samplerate: float) -> bool:
    """Whether little sounds near a shape's first pitch just before each repeat."""
    frames, pitches = Frames.every(_HOP_S, samplerate), event.middle.hertz[0] * _AROUND
    power = Evidence(frames, log_power(frames, audio, len(UNKNOWN) * pitches[-1]))
    ridge, starts = power.of_pitches(pitches).max(1) / sum(UNKNOWN), event.spans[0]
    starts = starts[starts >= min(-_BEFORE_S[0], starts[-1]), None]
    before, after = (
        ridge.take(((starts + lags) / frames.hop_s).astype(int), mode="clip").mean(1)
        for lags in (_BEFORE_S, _AFTER_S)
    )
    return median(after - before) > _RISE
