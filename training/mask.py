"""Mix chirps with hosts, and cut out the tiles of cells that the network learns from."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from frtaudio.arrays import Complex, Real
from frtaudio.chirps.mask.masking import View
from frtaudio.chirps.spectrogram import OVERLAP, squared
from frtaudio.chirps.track import Event
from training.basics import RATE, TIME, between
from training.chirps import chirp
from training.hosts import host, throng

SIDE = 96  # frames and bins in a tile
_SOUNDS = 1600  # hosts and chirps, which are mixed again and again
_LEVELS_DB = (-16, 14)  # of a chirp over its host
_THRONGS, _CHANGES = 0.2, 0.2  # the shares of hosts that are throngs, and that give way to another
_TILES = 8  # from one mixture


class Example(NamedTuple):
    """A tile's features, the logarithm of its odds, its highest gains, and its spectra.

    Those are scaled so that the Wiener gain's error is about 1 in a tile of their mixture.
    """

    features: Real
    log_odds: Real
    most: Real
    mixture: Complex
    chirp: Complex


def _emphasis(power: Real) -> Real:
    """The chance of each cell to be drawn."""
    weights = power.ravel().astype(np.float64) ** 0.7
    return weights / weights.sum()


def _tiles(rng: Generator, mixture: Real, sound: Real, event: Event) -> list[Example]:
    """Tiles around where the Wiener gain errs, and a few around whatever is loud."""
    view = View(event, RATE)
    gain = view.gain(mixture)
    if gain is None or min(gain.odds.shape) < SIDE // 2:
        return []
    band = slice(view.first_bin, view.first_bin + gain.odds.shape[1])
    heard, wanted = (view.frames.analyse(each[view.span])[:, band] for each in (mixture, sound))
    error = squared(gain.shares() * heard - wanted)
    chances, tiles = 0.85 * _emphasis(error) + 0.15 * _emphasis(squared(heard)), []
    for cell in rng.choice(error.size, _TILES, p=chances):
        corner = np.unravel_index(cell, error.shape) - rng.integers(SIDE // 4, 3 * SIDE // 4, 2)
        frame, low = np.maximum(np.minimum(corner, np.subtract(error.shape, SIDE)), 0)
        tiles.append((slice(frame, frame + SIDE), slice(low, low + SIDE)))
    scale, examples = np.mean([error[tile].sum() for tile in tiles]) ** -0.5, []
    for tile in tiles:
        # A band of a spectrogram is itself one, of a signal that is shifted down in frequency.
        turns = (view.first_bin + tile[1].start) * np.arange(len(error[tile]))[:, None] / OVERLAP
        shift = (scale * np.exp(-2j * np.pi * turns)).astype(np.complex64)
        parts = (
            gain.features(tile).astype(np.float16),
            np.log(gain.odds[tile] + 1e-9).astype(np.float16),
            gain.most[tile].astype(np.float16),
            heard[tile] * shift,
            wanted[tile] * shift,
        )
        missing = [(0, SIDE - count) for count in error[tile].shape] + [(0, 0)]
        examples.append(Example(*(np.pad(part, missing[: part.ndim]) for part in parts)))
    return examples


def examples(rng: Generator) -> Iterator[Example]:
    """An endless series."""
    hosts, chirps = [], []
    while True:
        if fresh := len(hosts) < _SOUNDS:
            hosts.append((throng if rng.random() < _THRONGS else host)(rng).astype(np.float32))
            chirps.append(chirp(rng))
        first, second = (-1, -1) if fresh else rng.integers(_SOUNDS, size=2)
        sound, event = chirps[first]
        sound = (sound * 10 ** (rng.uniform(*_LEVELS_DB) / 20)).astype(np.float32)
        others = np.roll(hosts[second], rng.integers(len(TIME)))[: len(sound)]
        if rng.random() < _CHANGES:
            at = rng.integers(len(sound))
            others[at:] = between(rng, 0.3, 3) * hosts[rng.integers(len(hosts))][at : len(sound)]
        yield from _tiles(rng, others + sound, sound, event)
