"""Split a spectrogram's power between a chirp's trails and the other sounds.

Those only cross the track, so they are fitted as one part that is steady in time and one that is flat in
frequency. The fit maximises the likelihood of Gaussian cells by multiplicative updates, as in the
Itakura-Saito factorisation of Févotte, Bertin and Durrieu (2009).
"""

from typing import NamedTuple

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.mask.trails import Trails
from frtaudio.chirps.spectrogram import in_cache
from frtaudio.kernels.cells import transposed
from frtaudio.kernels.logarithms import exp, log
from frtaudio.kernels.means import box_mean, misfit, rescaled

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
        by_bin = np.sort(transposed(self.steady[::step] + self.flat[::step]))
        return by_bin[:, len(by_bin[0]) // 4]


def _first_guess(power: Real, core: Real) -> tuple[Real, Real]:
    """The steady and the flat part, from geometric means."""
    cells = log(power)
    flat = np.empty_like(cells)
    for frames in in_cache(cells):
        mean = box_mean(part := cells[frames], 0, FLAT_BINS)
        part -= core[frames] * np.maximum(part - mean, 0)  # or a held top would pass for a note
        flat[frames] = exp(mean)
    return exp(box_mean(cells, _NOTE_FRAMES, 0)), flat


def split(power: Real, trails: Trails) -> Powers:
    """Fit the `trails` and the other sounds to a spectrogram whose mean is 1."""
    steady, flat = _first_guess(power, trails.core())
    for _ in range(_ROUNDS):
        own = trails.power()
        others: Real = steady + flat
        others += FLOOR
        heard, due = misfit(power, own, others, True)
        others = rescaled(others, heard, due, 2, 2, 0.05)  # or a syllable would count as an echo
        steady = rescaled(steady, heard, due, _NOTE_FRAMES, 0, _PRIOR)
        flat = rescaled(flat, heard, due, 0, FLAT_BINS, _PRIOR)
        del heard, due  # a run's memory peaks here
        heard, due = misfit(power, own, others, False)
        del own, others
        trails.update(heard, due)
        del heard, due
    trails.end_tail()
    return Powers(power, trails.power(), steady, flat, trails.core())
