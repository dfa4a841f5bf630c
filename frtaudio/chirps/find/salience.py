"""The chance that a siren sounds at each moment and pitch, as a small network hears it.

As in the deep salience of Bittner et al. (2017), the network sees the spectrum on a logarithmic axis, with
the harmonics of each pitch stacked on it. It judges each moment by the two or three seconds on either side.
"""

from functools import lru_cache, reduce
from pathlib import Path

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.find.glides import PITCHES as FINE_PITCHES, Glides
from frtaudio.chirps.network import load, respond, stacked
from frtaudio.chirps.spectrogram import Frames, mean_power
from frtaudio.kernels.logarithms import exp, log
from frtaudio.kernels.means import above_flanks, subtract_mean

WEIGHTS_FILE = Path(__file__).with_name("salience.npz")
_QUICK_HOP_S = 0.008
_OCTAVE, _FIFTH, _ROWS = 38, 22, 128  # rows
ROW = np.log(2) / _OCTAVE
_AXIS = 250 * np.exp(ROW * np.arange(-_OCTAVE, _ROWS + _OCTAVE + _FIFTH))
PITCHES = _AXIS[_OCTAVE:][:_ROWS]
_EDGES = np.searchsorted(FINE_PITCHES, _AXIS[_OCTAVE:][: _ROWS + 1] * np.exp(-ROW / 2))
_FINE_ROWS = np.minimum(_EDGES[:-1] + np.arange(np.diff(_EDGES).max())[:, None], _EDGES[1:] - 1)
_TOP_HZ = 5500.0
_FLOOR = 1e-6  # of the mean power
_BACK, _BEFORE = 9, 6  # frames: the front of a smeared siren stands above those from 15 to 3 earlier
_FLANK, _LEVEL_FRAMES = 14, 50  # rows and frames to each side, against which a cell is measured


@lru_cache(maxsize=8)
def _bands(bins: int, bin_hz: float) -> list[tuple[slice, Real]]:
    """A triangle around each row up to the highest bin: for each octave, its bins and `(bins, rows)`."""
    centres, octaves = _AXIS[bins * bin_hz > _AXIS], []
    for rows in np.split(centres, range(_OCTAVE, len(centres), _OCTAVE)):
        weights = 1 - abs(np.arange(bins)[:, None] * bin_hz - rows) / np.maximum(ROW * rows, bin_hz)
        heard = np.flatnonzero((weights > 0).any(1))
        weights = np.maximum(weights[heard], 0)
        octaves.append((slice(heard[0], heard[-1] + 1), (weights / weights.sum(0)).astype(np.float32)))
    return octaves


def _in_rows(power: Real, frames: Frames) -> Real:
    octaves = _bands(min(power.shape[1], int(_TOP_HZ / frames.bin_hz) + 1), frames.bin_hz)
    power = np.hstack([power[:, bins] @ weights for bins, weights in octaves])
    power *= 1 / (power.mean() + 1e-30)
    power += _FLOOR
    return power


def _contrast(power: Real) -> Real:
    """How far each cell stands above the rows around it."""
    return np.clip(above_flanks(log(power), _FLANK), -4, 6) / 1.5


def _shifted(cells: Real, rows: int) -> Real:
    """The cells that lie some `rows` above each pitch. Beyond the highest they are 0."""
    part = cells[:, _OCTAVE + rows :][:, :_ROWS]
    return part if part.shape[1] == _ROWS else np.pad(part, ((0, 0), (0, _ROWS - part.shape[1])))


def moving_rows(glides: Glides) -> Real:
    """The most evidence of a glide around each of the `PITCHES`."""
    return reduce(np.maximum, (glides.by_pitch.take(each, axis=1) for each in _FINE_ROWS))


def features(glides: Glides, audio: Real) -> Real:
    """What the network sees of `(channels, samples)`, each scaled to about 1."""
    frames = glides.power.frames
    power, quick = _in_rows(exp(glides.power.cells), frames), Frames.every(_QUICK_HOP_S, frames.samplerate)
    around = mean_power(power.mean(1, keepdims=True), _LEVEL_FRAMES, 0) + _FLOOR
    sharp, level = _contrast(power), np.maximum(log(power / around), -12) / 3 + 1
    maps = [_shifted(sharp, rows) for rows in (-_OCTAVE, 0, _FIFTH, _OCTAVE, _OCTAVE + _FIFTH)]
    maps += [_shifted(level, rows) for rows in (0, _OCTAVE)]
    subtract_mean(risen := 2 * _shifted(level, 0), _BACK, _BEFORE, -np.inf, np.inf)
    maps.append(risen)
    maps.append(moving_rows(glides) / 1.5)
    brief = _contrast(_in_rows(quick.power(audio, _TOP_HZ), quick))
    for early in 0.25, -0.25:  # two of the shorter frames fall within each of the longer
        nearest = np.rint((np.arange(len(power)) - early) * frames.hop / quick.hop).astype(int)
        cells = brief.take(nearest, axis=0, mode="clip")
        maps += [_shifted(cells, 0), _shifted(cells, _OCTAVE) + _shifted(cells, _OCTAVE + _FIFTH)]
    return stacked([*maps, np.linspace(-1, 1, _ROWS, dtype=np.float32)])


def log_odds(glides: Glides, audio: Real) -> Real:
    """The natural logarithm of the odds for a siren at each of the `PITCHES`, against none at all."""
    return respond(features(glides, audio), load(WEIGHTS_FILE)) - np.log(np.float32(_ROWS))
