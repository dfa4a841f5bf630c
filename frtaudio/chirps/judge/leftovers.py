"""Tell a chirp's echoes, and what removing it has left, from a new chirp."""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.find.evidence import Evidence, beside, log_power, on
from frtaudio.chirps.spectrogram import Frames
from frtaudio.chirps.track import Event, Track, joined

_EARLY_S, _LATE_S = 0.1, 0.5  # before and after a chirp, within which a ridge may be its direct sound or echo
_DRIFT = 0.08  # of a period, as a source drives past
_NEAR = 0.025  # of the frequency
_ECHO, _FAINTEST = 0.5, 8.0  # nats of power: above the cells ahead, and below the chirp


def _along(points: Track, known: Track) -> Real:
    """Which points lie on the `known` track or a harmonic of it, at the delay at which most do."""
    span = known.end - known.start
    step = min(0.02, _NEAR * float(np.median(known.hertz)) / known.rate / 2)
    earlier = (
        points.seconds
        - np.arange(-min(_EARLY_S, span / 2), min(_LATE_S, span), max(step, span / 4000, 5e-4))[:, None]
    )
    ratio = points.hertz / known.at(earlier)
    ratio = np.maximum(ratio, 1 / ratio)
    near = (abs(ratio / np.rint(ratio) - 1) < _NEAR / np.sqrt(ratio)) & (ratio < 8.5)
    near &= (known.start - 0.02 < earlier) & (earlier < known.end + 0.02)
    return near[near.sum(1).argmax()]


def parent_of(event: Event, known: list[Event]) -> int | None:
    """The index of the main one of the `known` events, if most of `event` is their echoes or overtones."""
    track = joined(event.tracks)
    points = track.every((track.end - track.start) / 100 + 1e-9)
    if len(event.tracks) > 1:  # between its tracks it does not sound
        sounding = np.any(
            [(each.start <= points.seconds) & (points.seconds <= each.end) for each in event.tracks], 0
        )
        points = Track(points.seconds[sounding], points.hertz[sounding])
    explained = np.zeros((len(known), len(points.seconds)), bool)
    for row, other in zip(explained, known, strict=True):
        near = [
            each
            for each in other.tracks
            if each.start - _EARLY_S < track.end and track.start < each.end + _LATE_S
        ]
        if near and (along := _along(points, joined(near))).sum() > 0.3 * len(along):
            row[:] = along
    return int(explained.sum(1).argmax()) if explained.any(0).sum() > len(points.seconds) / 2 else None


def keeps_time(event: Event, others: list[Event]) -> bool:
    """Whether an event repeats along with one of the `others`, as its overtones and distortion do."""
    return any(
        event.period
        and other.period
        and abs(event.period / other.period - 1) < _DRIFT
        and other.beats[0] < event.beats[-1]
        and event.beats[0] < other.beats[-1]
        for other in others
    )


def lingers(event: Event, audio: Real, samplerate: float) -> bool:
    """Whether an event plainly has echoes: more power behind its tracks than ahead of them."""
    frames = Frames.resolving(event.tracks[0].rate, samplerate)
    first, last = (
        int(max(event.tracks[0].start - 1, 0) * samplerate),
        int((event.tracks[-1].end + 1) * samplerate),
    )
    top_hz = 1.5 * max(track.hertz.max() for track in event.tracks) + 16 * frames.bin_hz
    power = Evidence(frames, log_power(frames, audio[:, first:last], top_hz))
    tracks = [track.every(frames.hop_s).moved(-first / samplerate) for track in event.tracks]
    for lobes in 1.5, 3:  # a track that is a little off, or a neighbour, shows at one distance only
        ahead = [np.maximum(beside(power, track, lobes), on(power, track) - _FAINTEST) for track in tracks]
        if (
            np.median(np.hstack([beside(power, track, -lobes) for track in tracks]) - np.hstack(ahead))
            < _ECHO
        ):
            return False
    return True
