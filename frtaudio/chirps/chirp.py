"""Chirps and near misses as they are listed for the user, in seconds and hertz."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from frtaudio.chirps.track import Track

LIST_VERSION = 1
_FEWEST_POINTS, _POINTS_PER_SECOND, _POINTS_PER_PERIOD = 33, 16, 12  # of a track
_TOGETHER = 0.1  # of their sweep, within which two tracks are one
_FEWEST_PINGS, _LONGEST_PING_S, _LONGEST_PERIOD_S = 3, 1.0, 30.0
_JITTER = 0.05  # of a train's period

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
        The time from one ping of its train to the next, or of one cycle of a siren that repeats.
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


def _points(track: Track, period: float | None = None) -> Points:
    step = min((track.end - track.start) / (_FEWEST_POINTS - 1.5), 1 / _POINTS_PER_SECOND)
    seconds, hertz = track.every(min(step, (period or np.inf) / _POINTS_PER_PERIOD) or 1)
    return tuple(zip(seconds.tolist(), hertz.tolist(), strict=True))


def track_of(listed: Chirp | NearMiss) -> Track:
    """The track of a chirp or near miss, as arrays."""
    return Track(*np.transpose(listed.track))


def describe(
    track: Track, kind: str, level_db: float, period: float | None = None, rate: float | None = None
) -> Chirp:
    """The chirp along a track. Its `rate` is the best straight fit's, unless that is known better."""
    points = _points(track, period)
    if rate is None:
        seconds, hertz = np.transpose(points)
        centred = seconds - seconds.mean()
        rate = centred @ hertz / (centred @ centred or 1)
    (start_s, start_hz), (end_s, end_hz) = points[0], points[-1]
    return Chirp(start_s, end_s, start_hz, end_hz, float(rate), float(level_db), points, kind, period)


def near_miss(track: Track, reason: str) -> NearMiss:
    """The near miss along a track."""
    return NearMiss(track.start, track.end, _points(track), reason)


def report_of(chirps: Iterable[Chirp], near_misses: Iterable[NearMiss]) -> dict[str, Any]:
    """The list that `detect --json` prints."""

    def row(listed: Chirp | NearMiss) -> dict[str, Any]:
        values = {each.name: getattr(listed, each.name) for each in fields(listed) if each.name != "track"}
        return values | {"track": [[round(seconds, 6), round(hertz, 2)] for seconds, hertz in listed.track]}

    return {"version": LIST_VERSION, "chirps": [*map(row, chirps)], "near_misses": [*map(row, near_misses)]}


def _apart(earlier: Chirp, later: Chirp) -> float:
    """How far two chirps lie apart while both sound, as a share of their sweep."""
    first, last = max(earlier.start_s, later.start_s), min(earlier.end_s, later.end_s)
    if first >= last:
        return np.inf
    one, other, shared = track_of(earlier), track_of(later), np.linspace(first, last, 33)
    sweep = np.ptp(np.concatenate([one.hertz, other.hertz])) + 0.1 * one.hertz.min()
    return float(np.median(abs(one.at(shared) - other.at(shared))) / sweep)


def _joined(earlier: Chirp, later: Chirp) -> Chirp:
    seam = (max(earlier.start_s, later.start_s) + min(earlier.end_s, later.end_s)) / 2
    points = (
        *(each for each in earlier.track if each[0] < seam),
        *(each for each in later.track if each[0] >= seam),
    )
    shares = seam - earlier.start_s, later.end_s - seam
    power = np.average([1, 10 ** ((later.level_db - earlier.level_db) / 10)], weights=shares)
    return replace(
        earlier,
        end_s=later.end_s,
        end_hz=later.end_hz,
        rate_hz_per_s=float(np.average([earlier.rate_hz_per_s, later.rate_hz_per_s], weights=shares)),
        level_db=earlier.level_db + 10 * float(np.log10(power)),
        track=points,
        kind="siren" if later.kind == "siren" else earlier.kind,
    )


def join_pieces(earlier: list[Chirp], later: list[Chirp]) -> tuple[list[Chirp], list[Chirp]]:
    """Merge the chirps that two overlapping windows both saw.

    Returns the earlier ones that do not go on, and the later ones with their earlier pieces.
    """
    ended, joined = list(earlier), []
    for chirp in later:
        piece = min(ended, key=lambda each: _apart(each, chirp), default=None)
        if piece and _apart(piece, chirp) < _TOGETHER:
            ended.remove(piece)
            chirp = _joined(piece, chirp)
        joined.append(chirp)
    return ended, joined


def _repeats(chirp: Chirp, earlier: Chirp) -> bool:
    """Whether a chirp is the next ping after an `earlier` one. A window's end may have cut either short."""
    low, high = sorted([earlier.start_hz, earlier.end_hz])
    return (
        (earlier.start_s + earlier.end_s) / 2 < chirp.start_s < earlier.start_s + _LONGEST_PERIOD_S
        and abs(chirp.rate_hz_per_s - earlier.rate_hz_per_s) < 0.15 * abs(earlier.rate_hz_per_s)
        and min(abs(chirp.start_hz - earlier.start_hz), abs(chirp.end_hz - earlier.end_hz)) < (high - low) / 4
    )


def in_trains(chirps: list[Chirp]) -> list[Chirp]:
    """The chirps by start. Short sweeps that come as a clock ticks are pings, with their train's period."""
    trains: list[list[Chirp]] = []
    others = []
    for chirp in sorted(chirps, key=lambda chirp: chirp.start_s):
        if chirp.kind != "ping" and (chirp.kind != "sweep" or chirp.end_s - chirp.start_s > _LONGEST_PING_S):
            others.append(chirp)
        elif train := next((each for each in reversed(trains) if _repeats(chirp, each[-1])), None):
            train.append(chirp)
        else:
            trains.append([chirp])
    for train in trains:
        if len(train) >= _FEWEST_PINGS:
            gaps = np.diff([ping.start_s for ping in train])
            period = float(np.quantile(gaps, 0.5, method="lower"))
            beats = gaps / period  # whole numbers, since pings may be missing
            if np.median(abs(beats - np.rint(beats).clip(1))) < _JITTER:
                train = [replace(ping, kind="ping", period_s=period) for ping in train]
        others += train
    return sorted(others, key=lambda chirp: chirp.start_s)
