"""Follow a ridge that runs near a given course."""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.curves import likeliest_length, likeliest_run
from frtaudio.chirps.find.evidence import Evidence, front_evidence, log_power, paths, slopes_up_to
from frtaudio.chirps.find.glides import ridge_evidence
from frtaudio.chirps.short import steps
from frtaudio.chirps.spectrogram import OVERLAP, Frames
from frtaudio.chirps.track import Track
from frtaudio.kernels.means import box_mean

_ROW = 0.002  # in the logarithm of frequency
_WIDEST_ROW = 1.5  # bins
_PIECE = 3  # frames for which a path is straight
_CAP, _CORNER = 4.0, 10.0  # the most evidence in a frame, and the cost of a corner
_TOLL = 1.0  # evidence that a ridge must keep up
_HELD_REACH = 0.06
_MOST_SPREAD = 0.7  # this bounds memory
_COURSE_REACH = 0.05  # the points are up to 3 % off
_LATE_S, _MOST_LATE = 0.3, 0.05  # by which they may miss the moment of a turn, and the most that this adds
_COURSE_STEEPEST = 48  # rows in a piece: just after a turn, a siren is far faster than its mean
_BOW = 0.6  # of a leg's rise or fall, by which a siren's curve may leave the straight line halfway
_CLEAR_BINS = 4.0  # by which a glide moves on before its frames no longer hear it in the same bin
_NOTE_S = 0.5  # a ridge that takes longer for that cannot be told from a note
_NOTES = 0.9  # of a note's evidence is taken away: a siren too may come to rest between two points
_BACK, _BEFORE = 7, 4  # frames: a front stands above those from 11 to 3 earlier
_FADED = 0.3  # of its usual evidence, which a ridge keeps up to its ends


def _leeway(course: Track, seconds: Real) -> Real:
    """How far a ridge may leave a course that glides, in the logarithm of frequency: most between points."""
    legs, shares = np.divmod(np.interp(seconds, course.seconds, np.arange(len(course.seconds))), 1)
    climbs = abs(steps(np.log(course.hertz)))
    leg = np.minimum(legs.astype(int), len(climbs) - 1)
    late = np.minimum(_LATE_S * climbs / (steps(course.seconds) + 1e-9), _MOST_LATE)
    return late[leg] + _BOW * climbs[leg] * np.sqrt(4 * shares * (1 - shares))


def _of_notes(evidence: Evidence, course: Track, points: Track, heard: Real) -> Real:
    """The part of what is `heard` at some points that stays at its pitch while the course glides on."""
    seconds, hertz = points
    rate = abs(course.at(seconds + 1e-3) - course.at(seconds - 1e-3)) / 2e-3
    lag = np.maximum(_CLEAR_BINS * evidence.frames.bin_hz / (rate + 1e-9), OVERLAP * evidence.frames.hop_s)
    if not (glides := lag < _NOTE_S).any():
        return np.zeros_like(heard)
    before, after = (evidence.along(Track(seconds + way * lag * glides, hertz)) for way in (-1, 1))
    return glides * np.clip(np.maximum(before, after), 0, np.maximum(heard, 0))


def follow(
    evidence: Evidence, course: Track, reach: float, steepest: int, spread: float = 0
) -> tuple[Track, Real]:
    """The best path within a share `reach` of the course, from its start to its end, and its evidence.

    It may bow further where the course glides, and leaves the course by at most `steepest` rows in a piece.
    The reach grows by `spread` in each second, up to an octave.
    """
    pieces = int((course.end - course.start) / evidence.frames.hop_s / _PIECE) + 1
    step = (course.end - course.start) / (pieces * _PIECE)
    seconds = course.start + (np.arange(pieces * _PIECE) + 0.5) * step
    reaches = reach + np.minimum(spread * (seconds - course.start), _MOST_SPREAD)
    widths = np.rint((reaches + _leeway(course, seconds)) / _ROW)
    offsets = np.arange(-widths.max(), widths.max() + 1)
    ratios = np.exp(offsets * _ROW)
    corridor = Track(seconds[:, None], np.outer(course.at(seconds), ratios))
    heard = evidence.along(corridor)
    cells = np.tanh((heard - _NOTES * _of_notes(evidence, course, corridor, heard)) / _CAP)
    cells[abs(offsets) > widths[:, None]] = -1
    slopes = slopes_up_to(steepest, 4)
    # A second start costs more than crossing the corridor would, and each piece earns more than a start.
    start = (2 * _CAP * _PIECE + _CORNER) * (len(offsets) / steepest + 8)
    tolls = np.full(len(slopes), -2 * start)
    ((knots, rows),) = paths(_CAP * cells, _PIECE, slopes, tolls, (start, 0.5, _CORNER))
    path = Track(seconds, course.at(seconds) * np.interp(np.arange(len(seconds)), knots, ratios[rows]))
    return path, evidence.along(path)


def held_on(evidence: Evidence, track: Track, way: int, limit: float, shortest: float) -> Track | None:
    """The note that is held after a track's end (`way` 1) or before its start (-1), up to `limit` seconds.

    It must last `shortest` seconds, and be half as clear as the track was.
    """
    seconds, hertz = (values[-1 if way > 0 else 0] for values in track)
    if way * (limit - seconds) < shortest:
        return None
    toll = max(evidence.along(track.between(seconds - 1, seconds + 1).every(0.01)).mean() / 2, _TOLL)
    path, heard = follow(evidence, Track(np.sort([seconds, limit]), np.array([hertz, hertz])), _HELD_REACH, 2)
    count = likeliest_length(np.minimum(heard[::way], 1.5 * toll) - toll)
    if count * evidence.frames.hop_s < shortest:
        return None
    return Track(*(values[::way][:count][::way] for values in path))


def _ridges_and_fronts(power: Evidence) -> Evidence:
    """Echoes may widen a siren's ridge to a band, but its front still rises above the moments before."""
    fronts = front_evidence(box_mean(power.cells, 1, 1), _BACK, _BEFORE, 2.5)
    return Evidence(power.frames, ridge_evidence(power).cells + fronts / 2)


def follow_course(course: Track, audio: Real, samplerate: float) -> Track | None:
    """The ridge that someone's rough `course` stands for, or None if there is none."""
    if course.end - course.start < 0.01:
        return None
    frames = Frames.resolving(course.rate, samplerate)
    if (rows := _ROW * course.hertz.min() / frames.bin_hz) > _WIDEST_ROW:  # a whine would fall between two
        frames = Frames.every(frames.hop_s * _WIDEST_ROW / rows, samplerate)
    first = int(max(course.start - 0.2, 0) * samplerate)
    part = audio[:, first : int((course.end + 0.2) * samplerate)]
    evidence = _ridges_and_fronts(Evidence(frames, log_power(frames, part, 6 * course.hertz.max())))
    course = course.moved(-first / samplerate)
    path, heard = follow(evidence, course, _COURSE_REACH, _COURSE_STEEPEST)
    own = heard - _of_notes(evidence, course, path, heard)
    start, end = likeliest_run(np.minimum(own, 3 * _TOLL) - _TOLL)
    if end - start < max(len(heard) / 4, 3):
        return None
    heard = np.minimum(heard, 3 * _TOLL)
    start, end = likeliest_run(heard - _FADED * heard[start:end].mean())
    return Track(path.seconds[start:end], path.hertz[start:end]).moved(first / samplerate)
