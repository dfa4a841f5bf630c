"""Tell narrow pings from the high overtones of a note with vibrato, which sweep as many hertz."""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.judge.leftovers import power_around
from frtaudio.chirps.judge.repeats import WIDEST_VIBRATO
from frtaudio.chirps.short import median
from frtaudio.chirps.track import Event

_LOWEST = 10  # harmonic. A lower one sweeps too little to pass for a ping
_APART = 2.5  # bins, the least at which two lines have a gap between them
_BELOW = np.arange(1, 9, 0.25).reshape(2, -1)  # harmonics, in two runs: an echo or a second band lies in one
_RIPPLE = 0.65  # nats of power. Music under real pings gives up to 0.5
_ENOUGH = 8  # pings that speak for all


def _ripple(event: Event, audio: Real, samplerate: float) -> float:
    """The amplitude of the clearest comb that glides along below an event, which may run beside its lines."""
    power, (seconds, hertz, _) = power_around(event.few(_ENOUGH), audio, samplerate)
    numbers = np.geomspace(_LOWEST, max(median(hertz) / (_APART * power.frames.bin_hz), _LOWEST), 60)
    ratios = 1 - _BELOW / numbers[:, None, None]
    levels = power.at(seconds, ratios[..., None] * hertz, clamp=True).mean(-1)
    window = np.hanning(_BELOW.shape[1] + 1)[:-1]
    amplitudes = abs((levels * np.exp(2j * np.pi * _BELOW)) @ window) * 2 / window.sum()
    return float(amplitudes.min(1).max())


def is_vibrato(event: Event, audio: Real, samplerate: float) -> bool:
    """Whether some pings glide no further than a note, and evenly spaced lines glide along with them."""
    is_narrow = event.kind == "ping" and event.middle.width < WIDEST_VIBRATO
    return is_narrow and _ripple(event, audio, samplerate) > _RIPPLE
