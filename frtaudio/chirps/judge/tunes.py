"""Tell a sweep from a quick scale or arpeggio, whose notes a path joins just as smoothly.

A sweep sounds at every pitch on its way. A room makes some of them louder, but at random, while a tune's
peaks lie whole semitones apart in every harmonic. Music behind a sweep does not come and go with it.
"""

import numpy as np
from numpy.typing import NDArray

from frtaudio.arrays import Real
from frtaudio.chirps.find.evidence import Evidence, log_power
from frtaudio.chirps.find.repeats import QUICK_HOP_S, EvidenceByHop
from frtaudio.chirps.spectrogram import Frames
from frtaudio.chirps.track import DENSE_S, Event, Track
from frtaudio.kernels.means import box_mean

_HOP_S = 0.042  # shorter frames would not part the notes
_HIGHEST_HZ = 4200.0  # a piano's top note
_NARROWEST = 1.35  # a narrower shape has too few notes to tell from its turns
_HARMONICS = np.arange(1, 5)
_STEPS, _BEYOND = 8, 0.7  # in a semitone, and the semitones that are read beyond a shape's range
_NEAR, _NEAR_S = 2.5, np.linspace(-0.06, 0.06, 13)  # semitones and seconds by which a path may miss a note
_ELSEWHERE = 0.8  # the quantile of a pitch's power off the path. A quicker tune's notes come back there
_CHANCE, _PLAIN = 1.5, 1.5  # standard errors, and nats above that, by which a note is louder on the path
_FADED = 3.0  # nats under its peak, at which a note has ended
_ENDS = (0.3, 1.1), (0.5, 1.0)  # semitones from a turn, and what a peak counts there: a sweep slows too
_SLIGHT = 12  # semitones that are added to the range, since a few peaks line up by chance
_IN_TUNE = 0.04  # nats. Alarms in halls, and sweeps under music that keeps another time, have a little less
_NOTE = 3.0  # nats, summed over the harmonics. Music that loops in step with a sweep meets it only at times
# Evidence along three quarters of each harmonic of a quick sweep. A note rises only as it begins, though its
# overtones do so more plainly.
_RISING = (0.2, 1.1, 1.1, 1.1)
_ENOUGH = 16  # repeats that speak for all


def _keeps_rising(shape: Track, starts: Real, evidence: Evidence) -> bool:
    seconds, hertz = shape.every(evidence.frames.hop_s)
    heard = evidence.at(starts[:, None] + seconds, _HARMONICS[:, None, None] * hertz)
    return bool(any(np.quantile(heard.mean(1), 0.25, axis=1) > _RISING))


def _passes(shape: Track, seconds: Real, semitones: Real) -> NDArray[np.bool_]:
    """Whether a shape is near each pitch at each moment, `(seconds, semitones)`."""
    pitches = 12 * np.log2(shape.at(seconds[:, None] + _NEAR_S))
    return (abs(pitches[..., None] - semitones) < _NEAR).any(1) & (seconds < shape.end + _NEAR_S[-1])[:, None]


def _folded(
    starts: Real, seconds: Real, semitones: Real, audio: Real, samplerate: float
) -> tuple[Real, Real]:
    """The mean log power after the `starts`, `(harmonics, seconds, semitones)`, and its standard error."""
    frames, hertz = Frames.every(_HOP_S, samplerate), _HARMONICS[:, None, None] * 2 ** (semitones / 12)
    first, last = int(max(starts[0] - 1, 0) * samplerate), int((starts[-1] + seconds[-1] + 1) * samplerate)
    power = Evidence(frames, log_power(frames, audio[:, first:last], hertz.max()))
    repeats = np.array([power.at(at + seconds[:, None], hertz, True) for at in starts - first / samplerate])
    return repeats.mean(0), repeats.std(0).mean(1) / np.sqrt(len(starts))


def is_a_tune(
    event: Event, evidence: EvidenceByHop, audio: Real, samplerate: float, sensitivity: float
) -> bool:
    """Whether a shape that repeats has peaks on a scale of any tuning, and is on one for most of the time."""
    assert event.period
    shape, starts = event.middle.moved(-event.middle.start), event.few(_ENOUGH).spans[0]
    if event.period < DENSE_S or shape.hertz.min() > _HIGHEST_HZ or shape.width < _NARROWEST:
        return False
    if _keeps_rising(shape, starts, evidence(QUICK_HOP_S)):
        return False
    seconds, pitches = np.arange(0, max(event.period, shape.end), _HOP_S), 12 * np.log2(shape.hertz)
    semitones = np.arange(pitches.min() - _BEYOND, pitches.max() + _BEYOND, 1 / _STEPS)
    folded, error = _folded(starts, seconds, semitones, audio, samplerate)
    passes, least = _passes(shape, seconds, semitones), folded.min(1, keepdims=True)
    heard = np.where(passes, folded, least).max(1).astype(np.float32)  # (harmonics, semitones)
    peaks = np.maximum(heard - box_mean(heard, 0, _STEPS), 0)
    elsewhere = np.quantile(np.where(passes, least, folded), _ELSEWHERE, axis=1)
    notes = peaks * np.clip((heard - elsewhere - _CHANCE * error) / _PLAIN, 0, 1)
    weights = np.interp(np.minimum(semitones - pitches.min(), pitches.max() - semitones), *_ENDS)
    tuning = notes.sum(0) @ (weights * np.exp(2j * np.pi * semitones))
    in_tune = abs(tuning) ** 2 / (peaks.sum(0) @ weights + 1e-9) / (weights.sum() + _SLIGHT * _STEPS)
    notes *= np.maximum(np.cos(2 * np.pi * semitones - np.angle(tuning)), 0)
    sounding = notes[:, None] * passes * np.clip(1 - (heard[:, None] - folded) / _FADED, 0, 1)
    clearest = sounding.sum(0).max(1)[seconds < shape.end]
    return bool(min(in_tune / _IN_TUNE, np.median(clearest) / _NOTE) > sensitivity)
