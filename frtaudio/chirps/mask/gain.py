"""The chirp's share of each cell: a Wiener gain that leaves the steady background standing.

The fitted powers are smooth, and know nothing of how a note or a syllable goes on behind a chirp. A small
network, which sees the cells around, corrects the gain for that where most is at stake.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.chirps.mask.powers import FLOOR, Powers
from frtaudio.chirps.mask.reverberation import Spread, ambience_in_gaps, reverberation
from frtaudio.chirps.network import load, respond, stacked
from frtaudio.chirps.spectrogram import in_cache, mean_power, squared
from frtaudio.kernels.logarithms import exp, log
from frtaudio.kernels.means import box_mean, misfit, rescaled

WEIGHTS_FILE = Path(__file__).with_name("weights.npz")
_MARGIN, _STEEPNESS = 3.5, 1.15  # a fading chirp's peaks lie above its fitted power, and hold its energy
_ECHOES = 1.5  # times the reverberation of the quieter moments, which is what the background shows
_KEPT = 0.6  # of the steady background's power, or the mask would dig an inverse chirp into it
_DUG = 4.0  # times fainter than the ambient power, an earlier mask may have left it. More is another sound
_LOUDEST = 100.0  # times its fitted power, that a chirp may have in a cell
_NOTE = 3  # frames to each side, over which a note is refitted
_LEAST_GAIN = 0.02  # smaller gains are dropped, so that samples away from the chirp stay as they are
_LEAST_ODDS = 1e-4  # for the chirp, below which the network may take nothing
_BLOCK, _CONTEXT = 160, 16  # frames that the network corrects at once, and cells that it sees around them
_SKIPPED = (0.0025, 0.01)  # of a block's expected error: in the bins below, and above, those corrected
_NO_MATTER = 3e-4  # of the chirp's energy: an error in the highest bins that is not worth correcting

Tile = tuple[slice, slice]


def _others(powers: Powers) -> Real:
    """The power of the other sounds, refitted to each note and onset."""
    others = np.empty_like(powers.heard)
    for frames in in_cache(others):
        first = max(frames.start - _NOTE, 0)
        power, chirp, steady, flat, _ = (part[first : frames.stop + _NOTE] for part in powers)
        heard, due = misfit(power, _MARGIN * chirp, steady + flat + FLOOR, False)
        both = rescaled(steady, heard, due, _NOTE, 0, 0.01) + rescaled(flat, heard, due, 1, 3, 0.01)
        others[frames] = both[frames.start - first : frames.stop - first]
    return others


def _of_a_click(gain: Real, power: Real) -> Real:
    """The gain where an end of the audio cuts a frame, and so spreads each bin's `power` to the others."""
    leakage = 1 / (1 + np.arange(1 - len(gain), len(gain)) ** 2)
    return np.convolve(gain * power, leakage, "valid") / np.convolve(power, leakage, "valid")


def most_to_take(heard: Real, background: Real) -> Real:
    """The greatest share of each cell that may go, given its local mean power, and leave no hole."""
    return (1 - np.sqrt(_KEPT * background / heard)).clip(0)


def keep_share(spectra: Complex, due: Real, background: Real, margin: float) -> None:
    """Keep the share of some `spectra` that a sound with the `due` power has, and leave no hole.

    A cell that is louder than a `margin` times that power holds another sound.
    """
    power = squared(spectra)
    near, around = mean_power(power, 1, 1), mean_power(power, 2, 2)
    del power
    due_around = mean_power(due, 2, 2)
    for frames in in_cache(due):
        others = np.maximum(around[frames] - margin * due_around[frames], background)
        most = most_to_take(near[frames] + 1e-30, background)
        gain = np.minimum(due[frames] / (due[frames] + others + 1e-30), most)
        spectra[frames] *= gain * (gain > _LEAST_GAIN)


class Gain:
    """The `odds` that each cell is the chirp's, and the `most` of it that may go."""

    def __init__(
        self, powers: Powers, lasting: float | None = None, ambient: Real | float | None = 0
    ) -> None:
        """`lasting` and `ambient` are as for `reverberation`. An `ambient` power of None is guessed."""
        self._powers, self._spread = powers, Spread.of(powers.chirp)
        steady = powers.background() + FLOOR
        band = self._spread.band
        ambient = ambience_in_gaps(steady, band) if ambient is None else ambient
        self._echoes = 0 * steady if lasting is None else reverberation(steady, band, lasting, ambient)
        self._background = np.maximum(steady - self._echoes, np.minimum(ambient, _DUG * steady))
        self.odds = others = _others(powers)  # to save memory, each part is replaced once it is read
        self.most = around = box_mean(powers.heard, 1, 1)
        for frames in in_cache(others):
            self.odds[frames] = odds = self._odds(frames, others[frames] + FLOOR)
            most = most_to_take(np.maximum(around[frames], FLOOR), self._background)
            self.most[frames] = np.minimum(most, self._at_its_loudest(frames)) * (odds >= _LEAST_ODDS)

    def _at_its_loudest(self, frames: slice) -> Real:
        """The chirp's greatest amplitude over each cell's. The network may take a far louder cry for it."""
        own = self._powers.chirp[frames] + np.outer(self._spread.swell[frames], self._echoes)
        return np.sqrt(_LOUDEST * own / self._powers.heard[frames])

    def _odds(self, frames: slice, others: Real) -> Real:
        own = _MARGIN * self._powers.chirp[frames]
        if self._echoes.any():
            echoes = np.minimum(np.outer(_ECHOES * self._spread.swell[frames], self._echoes), 0.97 * others)
            own, others = own + echoes, others - echoes
        return exp(log(own / others), _STEEPNESS)

    def _capped(self, frames: slice) -> Real:
        odds = self.odds[frames]
        return np.minimum(odds / (1 + odds), self.most[frames])

    def shares(self) -> Real:
        """The share of each cell to take away."""
        gain = np.empty_like(self.odds)
        for frames in in_cache(gain):
            gain[frames] = self._capped(frames)
        if len(gain) > 4:
            for whole, cut in (2, slice(2)), (-3, slice(-2, None)):
                gain[cut] = np.maximum(gain[cut], _of_a_click(gain[whole], self._powers.heard[whole]))
        gain *= gain > _LEAST_GAIN
        return gain

    def features(self, tile: Tile) -> Real:
        """What the network sees of some cells, each scaled to about 1."""
        heard, chirp, steady, flat, core = (part[tile] for part in self._powers)
        level, model = log(heard), chirp + steady + flat + FLOOR
        swell, band = (part[each] for part, each in zip(self._spread, tile, strict=True))
        return stacked(
            [
                level / 4 + 0.7,
                np.clip(level - log(model), -6, 4) / 2,
                np.clip(level - log(self._background[tile[1]]), -4, 12) / 4 - 0.5,
                *(log(part / model, 3e-4) / 3 + 0.7 for part in (chirp, steady, flat)),
                log(np.clip(self.odds[tile], _LEAST_ODDS, 1 / _LEAST_ODDS)) / 4 + 0.7,
                core,
                np.clip(log(np.outer(swell, band) / model, 1e-3), -7, 5) / 3 + 0.5,
                log(self._echoes[tile[1]] / self._background[tile[1]], 1) / 1.5,
            ]
        )

    def _doubtful(self) -> Iterator[Tile]:
        """For each block of frames, the band in which the Wiener gain is expected to err."""
        for first in range(0, len(self.odds), _BLOCK):
            frames = slice(first, first + _BLOCK)
            share = self._capped(frames)
            taken = share * self._powers.heard[frames]
            error = np.cumsum((taken * (1 - share)).sum(0))
            below, above = np.maximum(error[-1] * np.array(_SKIPPED), [0, _NO_MATTER * taken.sum()])
            if error[-1] > below + above:
                low, high = np.searchsorted(error, [below, error[-1] - above])
                yield frames, slice(low, high + 1)

    def correct(self) -> None:
        """Multiply the odds by what the network makes of each cell's surroundings."""
        factors = []
        for tile in self._doubtful():
            frames, bins = (slice(max(part.start - _CONTEXT, 0), part.stop + _CONTEXT) for part in tile)
            factor = exp(np.minimum(respond(self.features((frames, bins)), load(WEIGHTS_FILE)), 20))
            factors.append((tile, factor[tile[0].start - frames.start :, tile[1].start - bins.start :]))
        for tile, factor in factors:
            odds = self.odds[tile]
            odds *= factor[: odds.shape[0], : odds.shape[1]]
