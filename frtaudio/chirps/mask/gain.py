"""The chirp's share of each cell: a Wiener gain that leaves the steady background standing."""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.mask.powers import FLOOR, Powers, rescaled
from frtaudio.chirps.spectrogram import mean_power

_MARGIN, _STEEPNESS = 4.0, 1.3  # a fading chirp's peaks lie above its fitted power, and hold its energy
_KEPT = 0.6  # of the steady background's power, or the mask would dig an inverse chirp into it
_LEAST_GAIN = 0.02  # smaller gains are dropped, so that samples away from the chirp stay as they are


def gains(powers: Powers) -> Real:
    """The share of each cell to take away."""
    heard, chirp, steady, flat = powers
    own = _MARGIN * chirp
    model = own + steady + flat + FLOOR
    misfit = heard / model
    notes = rescaled(steady, misfit, steady / model, 3, 0, 0.01)
    onsets = rescaled(flat, misfit, flat / model, 1, 3, 0.01)
    wiener = 1 / (1 + ((notes + onsets) / (own + FLOOR**2)) ** _STEEPNESS)
    most = 1 - np.sqrt(_KEPT * powers.background() / (mean_power(heard, 1, 1) + FLOOR))
    gain = np.minimum(wiener, most)
    return np.where(gain > _LEAST_GAIN, gain, 0).astype(np.float32)
