"""Tell a chirp's echoes, and what removing it has left, from a new chirp."""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.find.evidence import Evidence, beside, log_power
from frtaudio.chirps.spectrogram import Frames
from frtaudio.chirps.track import Event, Track, joined

_EARLY_S, _LATE_S = 0.1, 0.5  # before and after a chirp, within which a ridge may be its direct sound or echo
_NEAR = 0.025  # of the frequency
_ECHO = 0.5  # nats of power


def _along(points: Track, known: Track) -> Real:
    """Which points lie on the `known` track or a harmonic of it, at the delay at which most do."""
    span = known.end - known.start
    step = min(0.02, span / len(known.seconds))
    earlier = (
        points.seconds - np.arange(-min(_EARLY_S, span / 2), min(_LATE_S, span), max(step, 0.002))[:, None]
    )
    ratio = points.hertz / known.at(earlier)
    ratio = np.maximum(ratio, 1 / ratio)
    near = (abs(ratio / np.rint(ratio) - 1) < _NEAR / np.sqrt(ratio)) & (ratio < 8.5)
    near &= (known.start - 2 * step < earlier) & (earlier < known.end + 2 * step)
    return near[near.sum(1).argmax()]


def is_leftover(track: Track, known: list[Event]) -> bool:
    """Whether most of a track runs along the `known` chirps, their overtones or their echoes."""
    points = track.every((track.end - track.start) / 100 + 1e-9)
    explained = np.zeros(len(points.seconds), bool)
    for event in known:
        near = [
            each
            for each in event.tracks
            if each.start - _EARLY_S < track.end and track.start < each.end + _LATE_S
        ]
        if near:
            along = _along(points, joined(near))
            explained |= along & (along.mean() > 0.3)
    return bool(explained.mean() > 0.5)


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
    lobes = 3 if event.kind == "ping" else 1.6  # a ping's track marks its onset, not its middle
    more = np.hstack([beside(power, track, -lobes) - beside(power, track, lobes) for track in tracks])
    return bool(np.median(more) > _ECHO)
