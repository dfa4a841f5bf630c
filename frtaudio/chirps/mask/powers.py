"""Split a spectrogram's power between a chirp's trails and the other sounds.

Those only cross the track, so they are fitted as one part that is steady in time and one that is flat in
frequency. The fit maximises the likelihood of Gaussian cells by multiplicative updates, as in the
Itakura-Saito factorisation of Févotte, Bertin and Durrieu (2009).
"""

from typing import NamedTuple

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.mask.trails import Trails
from frtaudio.kernels.cells import box_mean, rescaled
from frtaudio.kernels.logarithms import exp, log

FLOOR = 1e-7  # of the mean power
FLAT_BINS, _NOTE_FRAMES = 45, 35  # to each side, over which the two parts of the other sounds hold
_ROUNDS = 2
_PRIOR = 1e-4  # keeps a part as it is where it is not heard


class Powers(NamedTuple):
    """`(frames, bins)`: what is `heard`, with a mean of 1, its three fitted parts, and the track's `core`."""

    heard: Real
    chirp: Real
    steady: Real
    flat: Real
    core: Real

    def background(self) -> Real:
        """The power in each bin that the other sounds keep up for most of the time."""
        step = len(self.flat) // 64 + 1
        return np.quantile(self.steady[::step] + self.flat[::step], 0.25, axis=0)


def _first_guess(power: Real, core: Real) -> tuple[Real, Real]:
    """The steady and the flat part, from geometric means."""
    cells = log(power)
    flat = box_mean(cells, 0, FLAT_BINS)
    cells -= core * np.maximum(cells - flat, 0)  # or a held top would pass for a note
    return exp(box_mean(cells, _NOTE_FRAMES, 0)), exp(flat)


def split(power: Real, trails: Trails) -> Powers:
    """Fit the `trails` and the other sounds to a spectrogram whose mean is 1."""
    steady, flat = _first_guess(power, trails.core())
    for _ in range(_ROUNDS):  # a run's memory peaks here, so arrays are used again
        own, others = trails.power(), steady + flat
        others += FLOOR
        model = own + others
        misfit, share = power / model, others / model
        own += rescaled(others, misfit, share**2, 2, 2, 0.05)  # or a syllable would count as an echo
        share /= model
        precision = np.reciprocal(own, out=own)
        surprise = np.multiply(power, precision, out=model)
        surprise *= precision
        del own, others, model
        trails.update(surprise, precision)
        steady = rescaled(steady, misfit, np.multiply(steady, share, out=surprise), _NOTE_FRAMES, 0, _PRIOR)
        flat = rescaled(flat, misfit, np.multiply(flat, share, out=surprise), 0, FLAT_BINS, _PRIOR)
        del misfit, share, surprise, precision
    trails.end_tail()
    return Powers(power, trails.power(), steady, flat, trails.core())
