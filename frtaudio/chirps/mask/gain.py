"""The chirp's share of each cell: a Wiener gain that leaves the steady background standing."""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.mask.powers import FLOOR, Powers
from frtaudio.chirps.spectrogram import mean_power
from frtaudio.kernels.cells import rescaled

_MARGIN, _STEEPNESS = 3.5, 1.15  # a fading chirp's peaks lie above its fitted power, and hold its energy
_KEPT = 0.6  # of the steady background's power, or the mask would dig an inverse chirp into it
_LEAST_GAIN = 0.02  # smaller gains are dropped, so that samples away from the chirp stay as they are


def _others(powers: Powers, own: Real) -> Real:
    """The power of the other sounds, refitted to each note and onset."""
    heard, _, steady, flat = powers
    model = own + steady + flat + FLOOR
    misfit = heard / model
    others = rescaled(steady, misfit, steady / model, 3, 0, 0.01)
    others += rescaled(flat, misfit, flat / model, 1, 3, 0.01)
    return others


def gains(powers: Powers) -> Real:
    """The share of each cell to take away."""
    own = _MARGIN * powers.chirp
    gain = 1 / (1 + (_others(powers, own) / (own + FLOOR**2)) ** _STEEPNESS)
    most = 1 - np.sqrt(_KEPT * powers.background() / (mean_power(powers.heard, 1, 1) + FLOOR))
    np.minimum(gain, most, out=gain)
    gain[gain <= _LEAST_GAIN] = 0
    return gain
