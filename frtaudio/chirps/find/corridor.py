"""Follow a ridge that runs near a given course."""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.curves import likeliest_length, likeliest_run
from frtaudio.chirps.find.evidence import Evidence, paths, slopes_up_to
from frtaudio.chirps.find.glides import ridge_evidence
from frtaudio.chirps.spectrogram import Frames
from frtaudio.chirps.track import Track

_ROW = 0.002  # in the logarithm of frequency
_PIECE = 3  # frames for which a path is straight
_CAP = 4.0
_TOLL = 1.0  # evidence that a ridge must keep up
_HELD_REACH = 0.06
_COURSE_REACH = 0.1  # the points are up to 3 % off, and a ridge bows between them


def follow(evidence: Evidence, course: Track, reach: float, steepest: int) -> tuple[Track, Real]:
    """The best path within a share `reach` of the course, from its start to its end, and its evidence.

    The path leaves the course by at most `steepest` rows in a piece.
    """
    pieces = int((course.end - course.start) / evidence.frames.hop_s / _PIECE) + 1
    step = (course.end - course.start) / (pieces * _PIECE)
    seconds = course.start + (np.arange(pieces * _PIECE) + 0.5) * step
    ratios = np.exp(np.arange(-round(reach / _ROW), round(reach / _ROW) + 1) * _ROW)
    cells = np.tanh(evidence.along(Track(seconds[:, None], np.outer(course.at(seconds), ratios))) / _CAP)
    slopes = slopes_up_to(steepest, 4)
    # The reward for each piece and the cost of a start keep the path in one piece.
    ((knots, rows),) = paths(
        (_CAP * cells).astype(np.float32), _PIECE, slopes, np.full(len(slopes), -200), (150.0, 0.5, 10.0)
    )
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
    evidence = ridge_evidence(part, frames, 6 * course.hertz.max())
    path, heard = follow(evidence, course.moved(-first / samplerate), _COURSE_REACH, 12)
    start, end = likeliest_run(np.minimum(heard, 3 * _TOLL) - _TOLL)
    if end - start < max(len(heard) / 4, 3):
        return None
    return Track(path.seconds[start:end], path.hertz[start:end]).moved(first / samplerate)
