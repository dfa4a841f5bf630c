"""Trace sirens through the network's salience: wails, whoops, rotors, and yelps that folding misses."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from frtaudio.arrays import Real
from frtaudio.chirps.curves import local_mean
from frtaudio.chirps.find.evidence import paths, slopes_up_to
from frtaudio.chirps.find.glides import Glides
from frtaudio.chirps.find.legs import Leg
from frtaudio.chirps.find.salience import PITCHES, ROW, log_odds, moving_rows
from frtaudio.chirps.track import HOLD_S, Track
from frtaudio.kernels.logarithms import exp

_PIECE = 2  # frames for which a path is straight
_SLOPES = slopes_up_to(36, 4)
_TOLLS = -_PIECE * np.log(np.hypot(1, _SLOPES / _PIECE / 1.5))  # a fast siren's chance is spread over rows
_COSTS = (15.0, 0.5, 6.0)  # of a start, a bend and a corner
_EVEN, _WORST = -5.0, -3.0  # the log chance of a pitch at which a path gains nothing, and its least gain
_RIDGES, _RIDGE_TOLL = 0.3, 0.7  # what the spectrogram's own evidence adds, above that level
_LIKELY = 0.2  # of the log odds in the surest seconds: where there are less, a siren has paused
_DOUBT = 1.5  # what a path pays for each nat below that
_VOUCHED, _LEG_AREA = 7.0, 80.0  # nats that a leg adds, from that area on
_LEG_S = 0.6  # longer than a syllable or a bird's note
_NEAR = np.arange(-2, 3)  # rows around a path, whose chances place it between them
_JITTER = 0.6  # rows that smoothing may move a point: more would round the turns
_PAUSE_S = 1.2  # between the tracks of one siren
_NOTE = 1.06  # the widest that a course may be, and still be a note


class Course(NamedTuple):
    """A track with a point in each frame, and the log `odds` that a siren sounds near each."""

    track: Track
    odds: Real


def in_bursts(courses: list[Course]) -> list[list[Course]]:
    """The courses in runs without a long pause. Brief notes are other sounds, heard in a siren's pauses."""
    bursts: list[list[Course]] = []
    for course in courses:
        if course.track.width > _NOTE or course.track.end - course.track.start > HOLD_S:
            if not bursts or course.track.start - bursts[-1][-1].track.end > _PAUSE_S:
                bursts.append([])
            bursts[-1].append(course)
    return bursts


def _placed(chances: Real, frames: NDArray[np.int64], rows: Real) -> tuple[Real, Real]:
    """A path's likeliest pitch in each frame, and the share of the log `chances` that lies near it."""
    near = np.clip(np.rint(rows).astype(int)[:, None] + _NEAR, 0, len(PITCHES) - 1)
    weights = np.exp(chances[frames[:, None], near]) + 1e-9
    smooth = local_mean(exact := np.average(near, 1, weights), 2)
    rows = np.where(abs(smooth - exact) < _JITTER, smooth, exact)
    return PITCHES[0] * np.exp(ROW * rows), local_mean(weights.sum(1), 4)


def _along(track: Track, hop_s: float) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """The frames that a track passes, and in each the rows near it."""
    frames = np.arange(np.ceil(track.start / hop_s), track.end / hop_s).astype(np.int64)
    return frames, abs(np.log(track.at(frames * hop_s))[:, None] - np.log(PITCHES)) < _NEAR[-1] * ROW


def _vouched(salience: Real, legs: list[Leg], hop_s: float) -> Real:
    """The salience, raised along each unbroken leg. The network may take a dry siren for an instrument."""
    raised = salience.copy()
    for leg in legs:
        share = min(leg.track.area / _LEG_AREA, 1)
        if share > 0.5 and leg.presence > 0.7:
            frames, near = _along(leg.track, hop_s)
            raised[frames] += _VOUCHED * share * leg.sureness * near
    return raised


def _traced(glides: Glides, legs: list[Leg], salience: Real) -> list[Course]:
    """The likeliest path at each moment at which a siren may sound."""
    hop_s = glides.power.frames.hop_s
    raised = _vouched(salience, legs, hop_s)
    heard, odds = (np.log(exp(each).sum(1, dtype=float)) for each in (salience, raised))
    if odds.max() < 0:
        return []
    chances, courses = raised - odds[:, None], []
    doubt = np.minimum(local_mean(odds, 3) - _LIKELY * max(local_mean(heard, 50).max(), 0), 0)
    gains = np.maximum(chances - _EVEN, _WORST) + _DOUBT * doubt[:, None]
    gains += _RIDGES * (moving_rows(glides) - _RIDGE_TOLL)
    gains = np.pad(gains, ((0, -len(gains) % _PIECE), (0, 0)), "edge").astype(np.float32)
    for knots, rows in paths(gains, _PIECE, _SLOPES, _TOLLS, _COSTS):
        frames = np.arange(np.ceil(knots[0]), min(knots[-1], len(odds))).astype(np.int64)
        if len(frames) > _PIECE:
            hertz, share = _placed(chances, frames, np.interp(frames, knots, rows))
            courses.append(Course(Track(frames * hop_s, hertz), heard[frames] + np.log(share)))
    return courses


def _beyond(legs: list[Leg]) -> Iterator[Course]:
    """The parts of slow, unbroken legs that are too high or too low for the network, at even odds."""
    for leg in legs:
        if leg.track.area > _LEG_AREA and leg.track.end - leg.track.start > _LEG_S:
            seconds, hertz = leg.track.every(leg.power.frames.hop_s)
            outside = np.clip(hertz, PITCHES[0], PITCHES[-1]) != hertz
            if outside.sum() > _PIECE and leg.sureness > 0.5:
                yield Course(Track(seconds[outside], hertz[outside]), np.zeros(outside.sum()))


def find_sirens(glides: Glides, legs: list[Leg], audio: Real, taken: Iterable[Track] = ()) -> list[Course]:
    """The courses that a siren may take in `(channels, samples)`, by start, beside the `taken` tracks."""
    salience = log_odds(glides, audio)
    for track in taken:
        frames, near = _along(track, glides.power.frames.hop_s)
        salience[frames] -= 2 * _VOUCHED * near
    return sorted([*_traced(glides, legs, salience), *_beyond(legs)], key=lambda course: course.track.start)
