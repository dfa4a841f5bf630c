"""Give a yelp back its reverberation.

Echoes that outlast a period fill the yelp's band evenly, so they are fitted as a steady sound. What tells
them from one is that they rise and fall with the yelp's own spectrum, above the background on either side.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from frtaudio.arrays import Real
from frtaudio.chirps.mask.powers import FLOOR, Powers
from frtaudio.chirps.spectrogram import mean_power

_CYCLE_FRAMES, _BAND_BINS = 35, 25  # to each side: about one period, and the width of a harmonic's band
_PATCH = (200, 8)  # frames and bins to each side that have one ratio of reverberant to direct power
_MOST = 2.0  # of that ratio
_LULLS = 4.0  # the mean power over its harmonic mean, which the lulls in the other sounds set


def _outside(background: Real) -> Real:
    """The background that each bin would have without a band's worth of added power."""
    lows = sliding_window_view(np.pad(background, 2 * _BAND_BINS, "edge"), 2 * _BAND_BINS + 1).min(1)
    return np.sqrt(lows[: len(background)] * lows[2 * _BAND_BINS :])


def with_reverberation(powers: Powers) -> Powers:
    """The same fit, in which the chirp has what the other sounds always have in proportion to it."""
    heard, chirp, steady, flat, core = powers
    floor = 1.5 * _outside(mean_power(powers.background()[None], 0, 1)[0])
    spread, others = mean_power(chirp, _CYCLE_FRAMES, 0) + FLOOR**2, steady + flat
    weights = spread / (spread + others) * spread / (spread + mean_power(spread, 0, _BAND_BINS))
    lull = mean_power(weights * np.minimum(spread / others, 1e3), *_PATCH) / (
        mean_power(weights, *_PATCH) + 1e-6
    )
    spread *= _LULLS / np.maximum(lull, _LULLS / _MOST)
    share = np.clip((np.minimum(spread, others) - floor) / others, 0, 0.97)
    return Powers(heard, chirp + share * others, (1 - share) * steady, (1 - share) * flat, core)
