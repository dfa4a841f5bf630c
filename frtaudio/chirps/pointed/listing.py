"""List a sound that was pointed at as a chirp: by the ridge of its strongest partial."""

import numpy as np
from numpy.typing import ArrayLike

from frtaudio.arrays import Real
from frtaudio.chirps.chirp import Chirp

_POINTS_PER_SECOND = 16  # of a track


def ridge(powers: Real, samplerate: float) -> Real:
    """The strongest frequency of each frame, in Hz. A frame that is nearly silent has its neighbours'."""
    energy = powers.sum(1)
    loud = np.flatnonzero(energy >= 1e-3 * energy.max())
    return (
        np.interp(np.arange(len(powers)), loud, powers[loud].argmax(1))
        * samplerate
        / (2 * powers.shape[1] - 2)
    )


def through(points: ArrayLike, level_db: float, kind: str) -> Chirp:
    """The chirp that runs through these (seconds, Hz) points."""
    seconds, hertz = np.transpose(points)
    track = tuple(zip(seconds.tolist(), hertz.tolist(), strict=True))
    centred = seconds - seconds.mean()
    rate = float(centred @ hertz / (centred @ centred or 1))
    return Chirp(track[0][0], track[-1][0], track[0][1], track[-1][1], rate, level_db, track)


def listed(start_s: float, end_s: float, hertz: Real, samples: Real, kind: str) -> Chirp:
    """The chirp whose frequencies, evenly spaced in time, are `hertz`, and whose sound is `samples`."""
    share = np.linspace(0, 1, max(int(_POINTS_PER_SECOND * (end_s - start_s)), 5))
    level_db = float(10 * np.log10(np.square(samples, dtype=float).sum() / max(len(samples), 1) + 1e-30))
    hertz = np.interp(share, np.linspace(0, 1, len(hertz)), hertz)
    return through(np.column_stack([start_s + share * (end_s - start_s), hertz]), level_db, kind)


def merged(chirps: list[Chirp]) -> list[Chirp]:
    """`chirps` by start, with those as one that several channels or windows saw."""
    result: list[Chirp] = []
    for chirp in sorted(chirps, key=lambda each: each.start_s):
        last = result[-1] if result else None
        enough = min(chirp.end_s - chirp.start_s, last.end_s - last.start_s) / 2 if last else 0
        if last is None or last.end_s - chirp.start_s < min(enough, 1):
            result.append(chirp)
        else:
            points = [*last.track, *(point for point in chirp.track if point[0] > last.end_s)]
            result[-1] = through(points, max(last.level_db, chirp.level_db), "")
    return result
