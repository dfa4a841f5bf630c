"""Tell a sweep from a quick scale or arpeggio, whose notes a path joins just as smoothly.

A sweep sounds at every pitch on its way. A room makes some of them louder, but at random, while a tune's
peaks lie whole semitones apart in every harmonic. Music behind a sweep does not come and go with it.
"""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.find.evidence import Evidence, log_power
from frtaudio.chirps.find.repeats import QUICK_HOP_S, EvidenceByHop
from frtaudio.chirps.spectrogram import Frames
from frtaudio.chirps.track import DENSE_S, Event, Track
from frtaudio.kernels.means import box_mean

_HOP_S = 0.042  # shorter frames would not part the notes
_HIGHEST_HZ = 4200.0  # a piano's top note
_NARROWEST = 1.35  # a narrower shape has too few notes between its ends
_HARMONICS = np.arange(1, 5)
_REPEATS = 16  # that speak for all
_STEPS, _BEYOND = 8, 0.7  # in a semitone, and the semitones that are read beyond a shape's range
_NEAR, _NEAR_S = 2.5, np.linspace(-0.06, 0.06, 13)  # semitones and seconds by which a path may miss a note
_ELSEWHERE = 0.8  # the quantile of a pitch's power at other moments, which a note on the path must exceed
_CHANCE, _PLAIN = 1.5, 1.5  # by this many standard errors, and by these nats more to count in full
_FADED = 3.0  # nats under its peak, at which a note has ended
_ENDS = (1.0, 1.8)  # semitones from the top or bottom, where sirens rest, over which peaks begin to count
_SLIGHT = 12  # semitones that are added to the range, since a few peaks line up by chance
_IN_TUNE, _NOTE = 0.045, 3.0  # nats. Alarms in halls seldom reach both
_FRONT = (0.2, 1.1, 1.1, 1.1)  # evidence along three quarters of each harmonic


def _is_all_front(shape: Track, starts: Real, evidence: Evidence) -> bool:
    """Whether a shape keeps reaching pitches that were quiet just before, as a note does only at first."""
    seconds, hertz = shape.every(evidence.frames.hop_s)
    heard = evidence.at(starts[:, None] + seconds, _HARMONICS[:, None, None] * hertz)
    return bool(any(np.quantile(heard.mean(1), 0.25, axis=1) > _FRONT))


def _powers(starts: Real, seconds: Real, semitones: Real, audio: Real, samplerate: float) -> Real:
    """The log power after each start, `(starts, harmonics, seconds, semitones)`."""
    frames, hertz = Frames.every(_HOP_S, samplerate), _HARMONICS[:, None, None] * 2 ** (semitones / 12)
    first, last = int(max(starts[0] - 1, 0) * samplerate), int((starts[-1] + seconds[-1] + 1) * samplerate)
    power = Evidence(frames, log_power(frames, audio[:, first:last], hertz.max()))
    return np.array([power.at(at + seconds[:, None], hertz, True) for at in starts - first / samplerate])


class _Notes:
    """The peaks of a shape's power over its pitches, and the notes among them, which come as it passes."""

    def __init__(self, shape: Track, starts: Real, period: float, audio: Real, samplerate: float) -> None:
        low, high = 12 * np.log2([shape.hertz.min(), shape.hertz.max()])
        seconds = np.arange(0, max(period, shape.end), _HOP_S)
        semitones = np.arange(low - _BEYOND, high + _BEYOND, 1 / _STEPS)
        repeats = _powers(starts, seconds, semitones, audio, samplerate)
        power, error = repeats.mean(0), repeats.std(0).mean(1) / np.sqrt(len(starts))
        near = abs(12 * np.log2(shape.at(seconds[:, None, None] + _NEAR_S[:, None])) - semitones) < _NEAR
        passes = near.any(1) & (seconds < shape.end + _NEAR_S[-1])[:, None]
        least = power.min(1, keepdims=True)
        on_path = np.where(passes, power, least).max(1).astype(np.float32)  # (harmonics, semitones)
        elsewhere = np.quantile(np.where(passes, least, power), _ELSEWHERE, axis=1)
        self._peaks = np.maximum(on_path - box_mean(on_path, 0, _STEPS), 0)
        self._notes = self._peaks * np.clip((on_path - elsewhere - _CHANCE * error) / _PLAIN, 0, 1)
        sounds = passes * np.clip(1 - (on_path[:, None] - power) / _FADED, 0, 1)
        self._sounds = sounds[:, seconds < shape.end]
        self._inner = np.interp(np.minimum(semitones - low, high - semitones), _ENDS, (0, 1))
        self._phasors = np.exp(2j * np.pi * semitones)  # notes of one tuning add up in phase
        self._tuning = self._notes.sum(0) @ (self._inner * self._phasors)

    def in_tune(self) -> float:
        """The mean height of the notes that lie on one scale, times their share of all peaks."""
        extent = self._inner.sum() + _SLIGHT * _STEPS
        return float(abs(self._tuning) ** 2 / (self._peaks.sum(0) @ self._inner + 1e-9) / extent)

    def usual_height(self) -> float:
        """That of the scale's clearest note, over all harmonics, in the median moment of the shape.

        Music that loops in step with a sweep meets it only now and then.
        """
        on_scale = self._notes * np.maximum(np.cos(np.angle(self._phasors) - np.angle(self._tuning)), 0)
        return float(np.median((on_scale[:, None] * self._sounds).sum(0).max(1)))


def is_a_tune(
    event: Event, evidence: EvidenceByHop, audio: Real, samplerate: float, sensitivity: float
) -> bool:
    """Whether a shape that repeats has peaks on a scale of any tuning, and is on one for most of the time."""
    assert event.period
    shape, starts = event.middle.moved(-event.middle.start), event.few(_REPEATS).spans[0]
    if event.period < DENSE_S or shape.hertz.min() > _HIGHEST_HZ or shape.width < _NARROWEST:
        return False
    if _is_all_front(shape, starts, evidence(QUICK_HOP_S)):
        return False
    notes = _Notes(shape, starts, event.period, audio, samplerate)
    return min(notes.in_tune() / _IN_TUNE, notes.usual_height() / _NOTE) > sensitivity
