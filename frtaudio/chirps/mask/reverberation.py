"""Give a siren back its reverberation.

Echoes that outlast a cycle fill the siren's band evenly, so they are fitted as a steady sound. What tells
them from one is that they lie where the siren does, above the background on either side, and that the
siren's tail dies away slowly, and that they are not there before it begins or once they have died.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from frtaudio.arrays import Real
from frtaudio.chirps.spectrogram import mean_power, running_median

_CYCLE_FRAMES = 60  # to each side, over which the siren's loudness is taken
_BAND_BINS = 120  # to each side, within which a harmonic's band ends
_NOTE_BINS = 3  # to each side: a narrower bump in the background is a held note
_RIPPLE = 2.0  # by which the reverberation in one bin may stand above that around it
_BEYOND = 600.0  # times what a steady decay would leave, since the echoes of far houses come later
_MOST = 2.0  # times the siren's fitted power, that its reverberation may have
# However fast a siren dies away, its trails miss a few echoes. They are at most these shares of its power,
# and of the background's, which then keeps its level.
_STRAY, _NO_HOLE = 0.2, 0.1
_QUARTILE = 0.7  # the lower one of noise that is averaged over a few cells, as a share of its mean
_CLEAR, _GAP = 0.5, 0.1  # of the background, and of its own peak: a siren has less between its bands


class Spread(NamedTuple):
    """A chirp's power as if spread evenly over its cycles: a `swell` in each frame, times a `band`."""

    swell: Real
    band: Real

    @classmethod
    def of(cls, chirp: Real) -> "Spread":
        loudness = chirp.sum(1, keepdims=True)
        sounds = loudness > 0
        swell = mean_power(loudness, _CYCLE_FRAMES, 0) / (mean_power(sounds, _CYCLE_FRAMES, 0) + 1e-9)
        share = 1 / max(int(sounds.sum()), 1)
        return cls((swell * sounds / (share * loudness.sum() + 1e-30))[:, 0], share * chirp.sum(0))


def ambience(power: Real) -> Real:
    """The steady power in each bin of a short spectrogram, between the syllables of any speech."""
    quiet = np.sort(mean_power(power, 1, _NOTE_BINS), axis=0)[len(power) // 4]
    return quiet / _QUARTILE


def ambience_in_gaps(background: Real, band: Real) -> Real:
    """A guess at the `ambience` under a siren that never stops: straight in decibels across each `band`."""
    broad = running_median(background, _NOTE_BINS)
    is_gap = band < np.minimum(_CLEAR * broad, _GAP * band.max())
    is_gap[[0, -1]] = True
    levels = np.interp(np.arange(len(band)), np.flatnonzero(is_gap), np.log(broad[is_gap]))
    return np.minimum(np.exp(levels, dtype=np.float32), broad) / _QUARTILE


def reverberation(background: Real, band: Real, lasting: float, ambient: Real | float = 0) -> Real:
    """The part of each bin's steady `background` that may be the echoes of a siren with that `band`.

    A share `lasting` of the siren's power is still in the air when it next passes, if it decays steadily.
    The `ambient` power is there without it.
    """
    broad = running_median(background, _NOTE_BINS)
    around = sliding_window_view(np.pad(broad, _BAND_BINS, "edge"), 2 * _BAND_BINS + 1)
    outside = np.maximum(*(side.min(1) for side in np.array_split(around, 2, axis=1)))
    stray = np.minimum(_STRAY * band, _NO_HOLE * broad)
    raised = np.clip(broad - outside, 0, np.maximum(min(_BEYOND * lasting, _MOST) * band, stray))
    return np.minimum(raised * np.minimum(background / broad, _RIPPLE), np.maximum(background - ambient, 0))
