"""Tell a lone rise or fall from a run of notes, such as a harp's glissando, whose front is as smooth.

A sweep leaves echoes at every pitch. A run leaves peaks that lie whole semitones apart. So does music behind
a sweep, but it was there before, and the power has risen least at its notes.
"""

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.chirps.curves import local_mean
from frtaudio.chirps.find.evidence import Evidence, log_power
from frtaudio.chirps.spectrogram import Frames
from frtaudio.chirps.track import Track

_HOP_S, _LOWEST_HZ = 0.04, 400.0  # shorter frames would not part the notes, nor these frames lower ones
_TOP_HZ, _HARMONICS = 8500.0, 4
_SCALES = np.array([12, 7, 5])  # equal steps in an octave
_AFTER = _HOP_S * np.arange(5)[:, None]
_BEFORE, _AROUND_S = -_AFTER - 3 * _HOP_S, 0.5
_STEPS, _FEWEST = 8, 5  # in a semitone, and the semitones for which a harmonic is worth reading
_PLAIN = 1.5  # nats by which a pitch must rise to count in full
_SLIGHT = 19  # semitones that are added to the range, since a few peaks line up by chance
_RIPPLE = 0.3  # nats, with a period of one step. A sweep under loud music has up to 0.27

A_RUN = "it steps through the notes of a scale, like a run on a harp or a piano"


def _ripple(power: Evidence, track: Track, harmonic: int) -> tuple[Complex, Complex, float]:
    """Sums over one harmonic: the phasors of the peaks in its wake, those in its rise, and what has risen."""
    low = max(track.hertz.min(), _LOWEST_HZ / harmonic)
    high = min(track.hertz.max(), (power.cells.shape[1] - 1) * power.frames.bin_hz / harmonic)
    semitones = np.arange(12 * np.log2(low), 12 * np.log2(high), 1 / _STEPS)
    if len(semitones) < _FEWEST * _STEPS:
        return np.zeros(len(_SCALES), complex), np.zeros(len(_SCALES), complex), 0
    hertz, order = 2 ** (semitones / 12), track.hertz.argsort()
    seconds = np.interp(hertz, track.hertz[order], track.seconds[order])
    wake = power.at(seconds + _AFTER, harmonic * hertz, clamp=True).mean(0)
    before = np.log(np.exp(power.at(seconds + _BEFORE, harmonic * hertz, clamp=True)).mean(0))
    rise, phasors = np.maximum(wake - before, 0), np.exp(2j * np.pi * np.outer(semitones / 12, _SCALES))
    peaks, usual = (wake - local_mean(wake, _STEPS)) * np.minimum(rise / _PLAIN, 1), local_mean(rise, _STEPS)
    return peaks @ phasors, (rise - usual) @ phasors, np.minimum(usual / _PLAIN, 1).sum()


def is_a_run(track: Track, audio: Real, samplerate: float, sensitivity: float) -> bool:
    """Whether what one rise or fall leaves behind lies on a scale of any tuning."""
    first, last = int(max(track.start - _AROUND_S, 0) * samplerate), int((track.end + _AROUND_S) * samplerate)
    frames, track = Frames.every(_HOP_S, samplerate), track.moved(-first / samplerate)
    power = Evidence(frames, log_power(frames, audio[:, first:last], _TOP_HZ))
    wakes, rises, risen = zip(*(_ripple(power, track, k) for k in range(1, _HARMONICS + 1)), strict=True)
    wake, rise = np.sum(wakes, 0), np.sum(rises, 0)
    in_both = np.minimum(abs(wake), abs(rise) * np.cos(np.angle(rise) - np.angle(wake))).max()
    return bool(2 * in_both / (sum(risen) + _SLIGHT * _STEPS) > _RIPPLE * sensitivity)
