"""Find the comb of harmonics that a folded shape belongs to.

An alarm's narrow sweep hardly shows at its fundamental, which its echoes keep filled. Its high harmonics
move many times as fast, so a path finds one of those, or hops between them.
"""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.find.evidence import RICH, Comb, Evidence
from frtaudio.chirps.short import median
from frtaudio.chirps.track import Track

_FEWEST = 4  # harmonics that chance, or a sonar's bands, do not line up
_HEARD = 0.1  # of the clearest harmonic's contrast
_FAINTEST = 0.25  # contrast


def _contrasts(folded: Evidence, points: Track) -> Real:
    """How far each harmonic of some points that fits in the fold stands above the gaps on either side."""
    top_hz = folded.frames.bin_hz * folded.cells.shape[1]
    count = int(np.clip(top_hz / median(points.hertz) - 0.5, 1, len(RICH)))
    heard = folded.at(points.seconds, np.outer(np.arange(1, 2 * count + 2) / 2, points.hertz)).mean(1)
    return heard[1::2] - np.maximum(heard[:-1:2], heard[2::2]).clip(0)


def _shares(contrasts: Real) -> Comb | None:
    heard = np.trim_zeros(contrasts * (contrasts > max(_HEARD * contrasts.max(), _FAINTEST)), "b")
    return tuple(heard / heard.sum()) if np.count_nonzero(heard) >= _FEWEST else None


def comb_above(folded: Evidence, fundamental: Track) -> Comb | None:
    """Each harmonic's share of the evidence, or None if only a few are heard."""
    return _shares(_contrasts(folded, fundamental.every(folded.frames.hop_s)))


def is_in_a_comb(folded: Evidence, shape: Track) -> bool:
    """Whether a shape is any one of many harmonics."""
    points = shape.every(folded.frames.hop_s)
    numbers = range(1, folded.highest_harmonic(points) + 1)
    return any(_shares(_contrasts(folded, points.moved(times=1 / k))) for k in numbers)
