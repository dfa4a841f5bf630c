"""Decide how far a proven siren goes: its faint or brief legs, its held top, and its period."""

import numpy as np

from frtaudio.chirps.curves import likeliest_length
from frtaudio.chirps.find.corridor import held_on
from frtaudio.chirps.find.evidence import Evidence
from frtaudio.chirps.find.glides import Glides
from frtaudio.chirps.find.legs import Leg
from frtaudio.chirps.judge.glides import BRIDGE_S, HOLD_S
from frtaudio.chirps.track import Event, Track, joined

_STEADY = 0.06  # of the period
_PRESENT, _GLIDING = 0.75, 1.06  # the least presence and slant of a further leg
_HELD = -0.1  # what a second counts for in a leg that glides too little to have a slant
_TOLL, _BRIEFEST_S = 0.6, 0.3  # the evidence that one more cycle must keep up, and for how long
_BLIND_S = 0.22  # at each end of the audio, where evidence lacks the frames that it compares
_DOPPLER = np.linspace(0.97, 1.03, 13)  # by which that cycle may differ in pitch


def _worth(leg: Leg) -> float:
    """The seconds that a further leg speaks for being the siren's, or against."""
    seconds = leg.track.end - leg.track.start
    if leg.presence < _PRESENT:
        return -seconds
    return seconds * (
        _HELD if leg.track.area < leg.least_area else min(max(10 * (leg.slant - _GLIDING), -1), 1)
    )


def _accepted(known: list[Track], legs: list[Leg]) -> list[Track]:
    """The legs that sound with the `known` tracks, and those that go on from them without a break."""
    inside = [any(each.start < np.median(leg.track.seconds) < each.end for each in known) for leg in legs]
    chosen = set(np.flatnonzero(inside).tolist())
    for index in sorted(chosen):
        for way in -1, 1:
            gains, at = [], index + way
            while 0 <= at < len(legs) and not inside[at]:
                early, late = (legs[each].track for each in sorted([at - way, at]))
                if late.start - early.end > 0.01:
                    break
                gains.append(_worth(legs[at]))
                at += way
            chosen.update(index + way * np.arange(1, likeliest_length(np.array(gains)) + 1))
    return [legs[index].track for index in sorted(chosen)]


def _merged(legs: list[Track], known: list[Track]) -> list[Track]:
    """Tracks through the legs, and through what they miss of the `known` ones."""
    ends, starts = [-np.inf, *(each.end for each in legs)], [*(each.start for each in legs), np.inf]
    missed = [
        each.between(low + 0.01, high - 0.01)
        for low, high in zip(ends, starts, strict=True)
        for each in known
        if min(high, each.end) - max(low, each.start) > 0.05
    ]
    tracks: list[Track] = []
    for each in sorted(legs + missed, key=lambda each: each.start):
        tracks.append(joined([tracks.pop(), each]) if tracks and each.start - tracks[-1].end < 0.05 else each)
    return tracks


def _hold(track: Track, way: int, evidence: Evidence, limit: float) -> Track | None:
    """The top that a mechanical siren holds after it has wound up, or before it winds down."""
    end = track.hertz[-1 if way > 0 else 0]
    return held_on(evidence, track, way, limit, HOLD_S) if end > 0.93 * track.hertz.max() else None


def _with_holds(tracks: list[Track], evidence: Evidence) -> list[Track]:
    whole: list[Track] = []
    for track, limit in zip(tracks, [*(each.start for each in tracks[1:]), evidence.seconds], strict=True):
        before = _hold(track, -1, evidence, whole[-1].end if whole else 0)
        track = joined(filter(None, [before, track, _hold(track, 1, evidence, limit)]))
        whole.append(
            joined([whole.pop(), track]) if whole and track.start - whole[-1].end < BRIDGE_S else track
        )
    return whole


def _rises(tracks: list[Track]) -> list[float]:
    """The seconds at which a siren rises through its middle."""
    middle, rises = np.median(joined(tracks).every(0.05).hertz), []
    for seconds, hertz in tracks:
        for at in np.flatnonzero((hertz[:-1] < middle) & (middle <= hertz[1:])):
            rises.append(float(np.interp(middle, hertz[at : at + 2], seconds[at : at + 2])))
    return rises


def _next_cycle(tracks: list[Track], way: int, evidence: Evidence) -> list[Track]:
    """As much as is heard of one more cycle like the last (`way` 1), or before the first (-1)."""
    whole, gaps = joined(tracks), np.diff(_rises(tracks))
    if not len(gaps):
        return []
    shift, edge = way * gaps[-1 if way > 0 else 0], whole.end if way > 0 else whole.start
    seconds = edge + np.arange(evidence.frames.hop_s * way, shift, evidence.frames.hop_s * way)
    seconds = seconds[(seconds >= 0) & (seconds < evidence.seconds)]
    hertz = whole.at(seconds - shift)
    gains = np.minimum(evidence.along(Track(seconds, _DOPPLER[:, None] * hertz)), 2) - _TOLL
    best = gains.cumsum(1).max(1, initial=0).argmax()
    count = likeliest_length(gains[best])
    if count * evidence.frames.hop_s < _BRIEFEST_S:
        return []
    return [Track(seconds[:count][::way], _DOPPLER[best] * hertz[:count][::way])]


def _to_the_ends(tracks: list[Track], seconds: float) -> list[Track]:
    """Carry a siren straight on to each end of the audio that it nearly reaches. No path is traced so far."""
    for index, way, end in (0, -1, 0.0), (-1, 1, seconds):
        track = tracks[index]
        edge = track.end if way > 0 else track.start
        if 0 < way * (end - edge) < _BLIND_S:
            inner, outer = track.at(np.array([edge - way * _BLIND_S / 2, edge]))
            hertz = outer * (outer / inner) ** (abs(end - edge) / (_BLIND_S / 2))
            tracks[index] = joined([track, Track(np.array([end]), np.array([hertz]))][::way])
    return tracks


def whole_siren(proven: Event, views: list[Glides]) -> Event:
    """A siren with all of it that its period shows, and lenient paths through some `views`.

    The first view is the one in which it was found. The others only add to it.
    """
    first, *others = views
    tracks = _with_holds(list(proven.tracks), first.ridges)
    tracks = _merged(_accepted(tracks, first.like(joined(tracks))), tracks)
    for view in others:
        tracks = _merged(tracks, _accepted(tracks, view.like(joined(tracks))))
    tracks = _merged(tracks, _next_cycle(tracks, -1, first.moving) + _next_cycle(tracks, 1, first.moving))
    tracks = _to_the_ends(tracks, first.ridges.seconds)
    gaps = np.diff(rises := _rises(tracks))
    if len(gaps) >= 2 and np.ptp(gaps) < _STEADY * np.median(gaps):
        return Event("siren", tuple(tracks), float(np.median(gaps)), tuple(rises))
    return Event("siren", tuple(tracks))
