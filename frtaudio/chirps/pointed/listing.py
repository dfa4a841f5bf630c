"""List a sound that was pointed at as a chirp: by the ridge of its strongest partial."""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.chirp import Chirp, describe
from frtaudio.chirps.track import Track


def ridge(powers: Real, samplerate: float) -> Real:
    """The strongest frequency of each frame, in Hz. A frame that is nearly silent has its neighbours'."""
    energy = powers.sum(1)
    loud = np.flatnonzero(energy >= 1e-3 * energy.max())
    bins = np.interp(np.arange(len(powers)), loud, powers[loud].argmax(1))
    return bins * samplerate / (2 * powers.shape[1] - 2)


def listed(start_s: float, end_s: float, hertz: Real, samples: Real, kind: str) -> Chirp:
    """The chirp whose frequencies, evenly spaced in time, are `hertz`, and whose sound is `samples`."""
    energy = np.einsum("i,i", samples, samples, dtype=float)
    level_db = float(10 * np.log10(energy / max(len(samples), 1) + 1e-30))
    return describe(Track(np.linspace(start_s, end_s, len(hertz)), hertz), kind, level_db)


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
            result[-1] = describe(Track(*np.transpose(points)), last.kind, max(last.level_db, chirp.level_db))
    return result
