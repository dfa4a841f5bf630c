"""Chirps and near misses as they are listed for the user, in seconds and hertz."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from frtaudio.chirps.track import WAVER, Track

LIST_VERSION = 1
_FEWEST_POINTS, _POINTS_PER_SECOND, _POINTS_PER_PERIOD = 33, 16, 12  # of a track
_BRIEF_S, _BRIEF_POINTS = 0.05, 5  # such pings may come a hundred times a second, and would fill the memory

Points = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Chirp:
    """One sweep, ping or siren that was found. Frequencies are the fundamental's.

    Attributes
    ----------
    start_s, end_s : float
        Where it sounds, without its echoes.
    start_hz, end_hz : float
        Its frequency there.
    rate_hz_per_s : float
        That of the best straight fit, negative if it falls.
    level_db : float
        Its RMS level in the loudest channel, where a full-scale square wave has 0 dB.
    track : tuple of (float, float)
        Seconds and Hz, from start to end.
    kind : str
        "sweep"; "ping", one of a train; "siren", which includes alarms; "glide", which only a raised
        sensitivity takes; or "tone", which was pointed at.
    period_s : float or None
        The time from one ping of its train to the next, if it keeps time, or of one cycle of a siren.
    """

    start_s: float
    end_s: float
    start_hz: float
    end_hz: float
    rate_hz_per_s: float
    level_db: float
    track: Points = field(repr=False)
    kind: str = "sweep"
    period_s: float | None = None


@dataclass(frozen=True)
class NearMiss:
    """A glide that was left alone, and why."""

    start_s: float
    end_s: float
    track: Points = field(repr=False)
    reason: str


def _evenly(track: Track, period: float | None = None) -> Track:
    length = track.end - track.start
    if length < _BRIEF_S and period:
        return track.every(length / (_BRIEF_POINTS - 1.5) or 1)
    cycle_s = period or 2 * length / len(track.turns(WAVER))
    step = min(length / (_FEWEST_POINTS - 1.5), 1 / _POINTS_PER_SECOND, cycle_s / _POINTS_PER_PERIOD)
    return track.every(step or 1)


def _points(track: Track) -> Points:
    return tuple(zip(track.seconds.tolist(), track.hertz.tolist(), strict=True))


def track_of(listed: Chirp | NearMiss) -> Track:
    """The track of a chirp or near miss, as arrays."""
    return Track(*np.transpose(listed.track))


def describe(
    track: Track, kind: str, level_db: float, period: float | None = None, rate: float | None = None
) -> Chirp:
    """The chirp along a track. Its `rate` is the best straight fit's, unless that is known better."""
    points = _points(track := _evenly(track, period))
    if rate is None:
        centred = track.seconds - (track.start + track.end) / 2
        rate = float(centred @ track.hertz / (centred @ centred or 1))
    (start_s, start_hz), (end_s, end_hz) = points[0], points[-1]
    return Chirp(start_s, end_s, start_hz, end_hz, float(rate), float(level_db), points, kind, period)


def near_miss(track: Track, reason: str) -> NearMiss:
    """The near miss along a track."""
    return NearMiss(track.start, track.end, _points(_evenly(track)), reason)


def report_of(chirps: Iterable[Chirp], near_misses: Iterable[NearMiss]) -> dict[str, Any]:
    """The list that `detect --json` prints."""

    def row(listed: Chirp | NearMiss) -> dict[str, Any]:
        values = {each.name: getattr(listed, each.name) for each in fields(listed) if each.name != "track"}
        return values | {"track": [[round(seconds, 6), round(hertz, 2)] for seconds, hertz in listed.track]}

    return {"version": LIST_VERSION, "chirps": [*map(row, chirps)], "near_misses": [*map(row, near_misses)]}
