"""Give a siren back its reverberation.

Echoes that outlast a cycle fill the siren's band evenly, so they are fitted as a steady sound. What tells
them from one is that they have the siren's own spectrum, above the background on either side, and that the
siren's tail dies away slowly.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from frtaudio.arrays import Real
from frtaudio.chirps.spectrogram import mean_power

_CYCLE_FRAMES = 60  # to each side, over which the siren's loudness is taken
_BAND_BINS = 60  # about the width of a harmonic's band
_NOTE_BINS = 3  # to each side: a narrower bump in the background is a held note
_COVERED = 0.75  # of a band, in which the background must be raised: a crowd raises only a part
_COLOUR = 3.0  # times stronger than in that share, the reverberation may be in the rest
_RIPPLE = 2.0  # by which the reverberation in one bin may stand above that around it
_BEYOND, _MOST = 30.0, 2.0  # the reverberant over the fitted power: times the late share squared, and at most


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


def _around(values: Real, reach: int) -> Real:
    return sliding_window_view(np.pad(values, reach, "edge"), 2 * reach + 1)


def _common(ratios: Real, band: Real) -> Real:
    """The ratio that most of the `band` around each bin reaches."""
    ratios, weights = (_around(each, _BAND_BINS)[:, ::_NOTE_BINS] for each in (ratios, band))
    order, bins = ratios.argsort(1), np.arange(len(band))
    below = weights[bins[:, None], order].cumsum(1)
    return ratios[bins, order[bins, (below < (1 - _COVERED) * below[:, -1:]).sum(1)]]


def reverberation(background: Real, band: Real, late: float) -> Real:
    """The part of each bin's steady `background` that may be the echoes of a siren with that `band`.

    A share `late` of the siren's power arrives in the last two thirds of its fitted tail.
    """
    broad = np.sort(_around(background, _NOTE_BINS))[:, _NOTE_BINS]
    outside = np.maximum(*(side.min(1) for side in np.array_split(_around(broad, 2 * _BAND_BINS), 2, axis=1)))
    outside = np.minimum(outside, broad)
    ratio = _common((broad - outside) / (band + 1e-20), band)
    most = np.minimum(_COLOUR * ratio, min(_BEYOND * late**2, _MOST)) * band
    return np.minimum(broad - outside, most) * np.minimum(background / broad, _RIPPLE)
