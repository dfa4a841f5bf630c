"""Make one row of each sweep or siren, however many pieces it was taken in, and trains of the pings."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from frtaudio.chirps.chirp import Chirp, track_of
from frtaudio.chirps.find.rotors import may_go_on
from frtaudio.chirps.track import WAVER, Event, off_beat

_TOGETHER = 0.1  # of their sweep, within which two tracks are one
_SWITCH_S, _OVERLAP_S = 0.5, 1.2  # by which a siren's next mode may seem to start late, and early
_SAME_RANGE = 0.5  # of the octaves that two modes span, which they must share
_SLOW_SWEEP_S = 4.0  # a shorter sweep fits in what two windows share
_SHARED_S = 0.5  # of a chirp that a window must hold for it to be followed there
_FEWEST_PINGS, LONGEST_PING_S, _LONGEST_PERIOD_S = 3, 1.0, 30.0
_JITTER = 0.05  # of a train's period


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
        period_s=earlier.period_s or later.period_s,
        kind="siren" if later.kind == "siren" else earlier.kind,
    )


def join_pieces(earlier: list[Chirp], later: Sequence[Chirp]) -> tuple[list[Chirp], list[Chirp]]:
    """Merge the chirps that two overlapping windows both saw.

    Returns the earlier ones that do not go on, and the later ones with their earlier pieces.
    """
    first_s = min((chirp.start_s for chirp in later), default=np.inf)
    going_on, joined = [each for each in earlier if first_s < each.end_s], []
    for chirp in later:
        meeting = [each for each in going_on if chirp.start_s < each.end_s]
        piece = min(meeting, key=lambda each: _apart(each, chirp), default=None)
        if piece and _apart(piece, chirp) < _TOGETHER:
            going_on.remove(piece)
            chirp = _joined(piece, chirp)
        joined.append(chirp)
    return [each for each in earlier if each.end_s <= first_s] + going_on, joined


def _may_get_lost(chirp: Chirp) -> bool:
    """Whether a chirp glides so slowly that a window's piece of it may prove nothing."""
    if chirp.kind == "siren":
        return may_go_on(track_of(chirp))
    return chirp.kind == "sweep" and chirp.end_s - chirp.start_s > _SLOW_SWEEP_S


def lost_events(earlier: list[Chirp], later: Sequence[Chirp], start_s: float) -> list[Event]:
    """The slow chirps that reach into a window but are not among its `later` ones, timed from its start."""
    slow = (each for each in earlier if each.end_s > start_s + _SHARED_S and _may_get_lost(each))
    lost = (each for each in slow if all(_apart(each, other) >= _TOGETHER for other in later))
    return [Event(each.kind, (track_of(each).moved(-start_s),)) for each in lost]


def _switches_to(earlier: Chirp, later: Chirp) -> bool:
    """Whether a siren takes over where another ends, in much the same range."""
    if not earlier.kind == later.kind == "siren" or later.end_s <= earlier.end_s:
        return False
    tracks = track_of(earlier), track_of(later)
    lows, highs = np.log([np.quantile(each.hertz, [0, 1]) + 1 for each in tracks]).T
    is_partial = len(tracks[np.argmin(highs - lows)].legs(WAVER)) <= 2  # the narrower may stop half way
    span = min(highs - lows) if is_partial else highs.max() - lows.min()
    overlap_s = min(_OVERLAP_S, (earlier.end_s - earlier.start_s) / 2)
    alike = highs.min() - lows.max() > _SAME_RANGE * span
    return bool(alike and -overlap_s < later.start_s - earlier.end_s < _SWITCH_S)


def across_modes(chirps: list[Chirp]) -> list[Chirp]:
    """The chirps by start. A siren that changes from wail to yelp, or the like, is one, with no period."""
    rows: list[Chirp] = []
    sounding: list[int] = []
    for chirp in sorted(chirps, key=lambda chirp: chirp.start_s):
        sounding = [index for index in sounding if chirp.start_s < rows[index].end_s + _SWITCH_S]
        index = next((index for index in sounding if _switches_to(rows[index], chirp)), None)
        if index is None:
            sounding.append(len(rows))
            rows.append(chirp)
        else:
            rows[index] = replace(_joined(rows[index], chirp), period_s=None)
    return rows


def may_be_a_ping(chirp: Chirp) -> bool:
    """Whether a chirp is one, or a sweep that would be if it came again."""
    return chirp.kind == "ping" or (chirp.kind == "sweep" and chirp.end_s - chirp.start_s <= LONGEST_PING_S)


def are_alike(ping: Chirp, other: Chirp) -> bool:
    """Whether two pings sweep as one source's do. A window's end may have cut either short."""
    nearest_hz = min(abs(ping.start_hz - other.start_hz), abs(ping.end_hz - other.end_hz))
    is_as_fast = abs(ping.rate_hz_per_s - other.rate_hz_per_s) < 0.15 * abs(other.rate_hz_per_s)
    return is_as_fast and nearest_hz < abs(other.end_hz - other.start_hz) / 4


def _repeats(ping: Chirp, earlier: Chirp) -> bool:
    is_next = (earlier.start_s + earlier.end_s) / 2 < ping.start_s < earlier.start_s + _LONGEST_PERIOD_S
    return is_next and are_alike(ping, earlier)


def trains_among(chirps: list[Chirp]) -> list[list[Chirp]]:
    """The chirps that may be pings, in a list for each source, by start."""
    trains: list[list[Chirp]] = []
    for ping in sorted(filter(may_be_a_ping, chirps), key=lambda chirp: chirp.start_s):
        if train := next((each for each in reversed(trains) if _repeats(ping, each[-1])), None):
            train.append(ping)
        else:
            trains.append([ping])
    return trains


def in_trains(chirps: list[Chirp]) -> list[Chirp]:
    """The chirps by start. Short sweeps that come as a clock ticks are pings, with their train's period."""
    others = [chirp for chirp in chirps if not may_be_a_ping(chirp)]
    for train in trains_among(chirps):
        if len(train) >= _FEWEST_PINGS:
            gaps = np.diff([ping.start_s for ping in train])
            period = float(np.quantile(gaps, 0.5, method="lower"))
            if np.median(off_beat(gaps, period)) < _JITTER:
                train = [replace(ping, kind="ping", period_s=period) for ping in train]
            else:  # a few may have kept time by chance
                kind = "ping" if any(each.kind == "ping" for each in train) else "sweep"
                train = [replace(ping, kind=kind, period_s=None) for ping in train]
        others += train
    return sorted(others, key=lambda chirp: chirp.start_s)
