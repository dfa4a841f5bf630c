"""Follow a ridge that runs near a given course."""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.curves import likeliest_length, likeliest_run
from frtaudio.chirps.find.evidence import Evidence, log_power, paths, slopes_up_to
from frtaudio.chirps.find.glides import ridge_evidence
from frtaudio.chirps.spectrogram import Frames
from frtaudio.chirps.track import Track

_ROW = 0.002  # in the logarithm of frequency
_PIECE = 3  # frames for which a path is straight
_CAP = 4.0
_TOLL = 1.0  # evidence that a ridge must keep up
_HELD_REACH = 0.06
_COURSE_REACH = 0.1  # the points are up to 3 % off, and may miss the moment of a turn
_COURSE_STEEPEST = 48  # rows in a piece: just after a turn, a siren is far faster than its mean
_BOW = 0.6  # of a leg's rise or fall, by which a siren's curve may leave the straight line halfway


def _bow(course: Track, seconds: Real) -> Real:
    """How far a ridge may bow from the course, in the logarithm of frequency. At its points it may not."""
    legs, shares = np.divmod(np.interp(seconds, course.seconds, np.arange(len(course.seconds))), 1)
    climbs = np.append(abs(np.diff(np.log(course.hertz))), 0)
    return _BOW * climbs[legs.astype(int)] * np.sqrt(4 * shares * (1 - shares))


def follow(evidence: Evidence, course: Track, reach: float, steepest: int) -> tuple[Track, Real]:
    """The best path within a share `reach` of the course, from its start to its end, and its evidence.

    It may bow further where the course glides, and leaves the course by at most `steepest` rows in a piece.
    """
    pieces = int((course.end - course.start) / evidence.frames.hop_s / _PIECE) + 1
    step = (course.end - course.start) / (pieces * _PIECE)
    seconds = course.start + (np.arange(pieces * _PIECE) + 0.5) * step
    widths = np.rint((reach + _bow(course, seconds)) / _ROW)
    offsets = np.arange(-widths.max(), widths.max() + 1)
    ratios = np.exp(offsets * _ROW)
    cells = np.tanh(evidence.along(Track(seconds[:, None], np.outer(course.at(seconds), ratios))) / _CAP)
    cells[abs(offsets) > widths[:, None]] = -1
    slopes = slopes_up_to(steepest, 4)
    # A second start costs more than all the evidence could repay, and each piece earns more than a start.
    start = 2 * _CAP * len(cells)
    tolls = np.full(len(slopes), -2 * start)
    ((knots, rows),) = paths((_CAP * cells).astype(np.float32), _PIECE, slopes, tolls, (start, 0.5, 10.0))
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


def follow_course(course: Track, audio: Real, samplerate: float) -> Track | None:
    """The ridge that someone's rough `course` stands for, or None if there is none."""
    if course.end - course.start < 0.01:
        return None
    frames = Frames.resolving(course.rate, samplerate)
    first = int(max(course.start - 0.2, 0) * samplerate)
    part = audio[:, first : int((course.end + 0.2) * samplerate)]
    evidence = ridge_evidence(Evidence(frames, log_power(frames, part, 6 * course.hertz.max())))
    path, heard = follow(evidence, course.moved(-first / samplerate), _COURSE_REACH, _COURSE_STEEPEST)
    start, end = likeliest_run(np.minimum(heard, 3 * _TOLL) - _TOLL)
    if end - start < max(len(heard) / 4, 3):
        return None
    return Track(path.seconds[start:end], path.hertz[start:end]).moved(first / samplerate)
