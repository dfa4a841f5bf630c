"""A chirp as it is listed for the user, in seconds and hertz."""

from dataclasses import dataclass, field

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.tone import Tone

_FEWEST_POINTS, _POINTS_PER_SECOND = 33, 16  # of a track


@dataclass(frozen=True)
class Chirp:
    """One chirp that was found. Frequencies are the fundamental's.

    `rate_hz_per_s` is negative for a falling chirp; for a curved one it is the rate of the best straight fit.
    `level_db` is its RMS level in the loudest channel, where a full-scale square wave has 0 dB.
    `track` holds (seconds, Hz) points from start to end.
    """

    start_s: float
    end_s: float
    start_hz: float
    end_hz: float
    rate_hz_per_s: float
    level_db: float
    track: tuple[tuple[float, float], ...] = field(repr=False)


def _along(seconds: Real, hertz: Real, rate: float, level_db: float) -> Chirp:
    track = tuple(zip(seconds.tolist(), hertz.tolist(), strict=True))
    (start_s, start_hz), (end_s, end_hz) = track[0], track[-1]
    return Chirp(start_s, end_s, start_hz, end_hz, float(rate), float(level_db), track)


def _hertz(chirp: Chirp, seconds: Real) -> Real:
    times, frequencies = np.transpose(chirp.track)
    return np.interp(seconds, times, frequencies)


def _are_one(earlier: Chirp, later: Chirp) -> bool:
    """Whether two chirps overlap in time, and run together there to within a hundredth of their sweep."""
    shared = np.linspace(max(earlier.start_s, later.start_s), min(earlier.end_s, later.end_s), 9)
    sweep = np.ptp([hertz for _, hertz in earlier.track + later.track])
    apart = np.median(abs(_hertz(earlier, shared) - _hertz(later, shared)))
    return bool(shared[0] < shared[-1] and apart < 0.01 * sweep)


def _joined(earlier: Chirp, later: Chirp) -> Chirp:
    seam = (max(earlier.start_s, later.start_s) + min(earlier.end_s, later.end_s)) / 2
    points = [point for point in earlier.track if point[0] < seam]
    points += [point for point in later.track if point[0] >= seam]
    shares = seam - earlier.start_s, later.end_s - seam
    rate = np.average([earlier.rate_hz_per_s, later.rate_hz_per_s], weights=shares)
    power = np.average([1, 10 ** ((later.level_db - earlier.level_db) / 10)], weights=shares)
    seconds, hertz = np.transpose(points)
    return _along(seconds, hertz, rate, earlier.level_db + 10 * np.log10(power))


def join_pieces(earlier: list[Chirp], later: list[Chirp]) -> tuple[list[Chirp], list[Chirp]]:
    """Merge the chirps that two overlapping windows both saw.

    Returns the earlier ones that do not go on, and the later ones with their earlier pieces.
    """
    ended, joined = list(earlier), []
    for chirp in later:
        piece = next((each for each in ended if _are_one(each, chirp)), None)
        if piece:
            ended.remove(piece)
        joined.append(_joined(piece, chirp) if piece else chirp)
    return ended, joined


def describe(tone: Tone, length: int, samplerate: float, offset: int, gain_db: float) -> Chirp:
    """List a tone of an excerpt that has `length` samples, starts at sample `offset` and lacks `gain_db`."""
    start, end = max(tone.start, 0), min(tone.end, length)
    count = min(int(_POINTS_PER_SECOND * (end - start) / samplerate), len(tone.phase))
    samples = np.linspace(start, end, max(count, _FEWEST_POINTS))
    frequency = np.clip(np.interp(samples, tone.samples, tone.frequency), 0, 0.5)
    gate = tone.gate(tone.samples, tone.step) ** 2 + 1e-9
    power = (abs(tone.envelope * tone.audible()) ** 2).sum(0) / 2 + 1e-30
    rate = np.diff(tone.straight_frequency()).mean() / tone.step * samplerate**2
    level_db = 10 * np.log10((power @ gate).max() / gate.sum()) + gain_db
    return _along((offset + samples) / samplerate, frequency * samplerate, rate, level_db)
