"""Fit the weights of one network, and save them in the package."""

import argparse
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import ArrayLike
from torch import Tensor
from torch.nn import functional

from frtaudio.chirps.find.salience import PITCHES, WEIGHTS_FILE as SALIENCE_FILE
from frtaudio.chirps.mask.gain import WEIGHTS_FILE as MASK_FILE
from frtaudio.chirps.spectrogram import OVERLAP
from training import mask, salience
from training.mask import SIDE
from training.unet import Batch, descend

_PRESENCE = 3.0  # times as much as a siren's pitch, it matters whether there is one


def _error(batch: Batch, correction: Tensor | float) -> Tensor:
    """The energy of the error in each tile's signal. Overlap-add cancels some of that in its cells."""
    _, log_odds, most, mixture, chirp = batch
    wrong = torch.minimum(torch.sigmoid(log_odds + correction), most) * mixture - chirp
    fade = torch.clamp(torch.minimum(torch.arange(SIDE), torch.arange(SIDE).flip(0)) / 6, max=1)
    window = torch.hann_window(SIDE) / (3 * OVERLAP / 8) ** 0.5
    hops = (torch.fft.ifft(wrong * fade, norm="ortho") * window).unflatten(2, (OVERLAP, -1))
    signal = sum(hops[:, OVERLAP - 1 - part : SIDE - part, part] for part in range(OVERLAP))
    return torch.view_as_real(signal).square().sum((1, 2, 3))


def _mask_loss(batch: Batch, correction: Tensor) -> Tensor:
    """A score is the error of a whole recording, so a tile in which little is wrong counts for little."""
    return (_error(batch, correction) / (_error(batch, 0) + 0.3)).mean()


def _salience_loss(batch: Batch, answers: Tensor) -> Tensor:
    """The cross-entropies of whether a siren sounds in each frame, and of its pitch if so."""
    chances, log_odds = batch[1], answers.logsumexp(2) - np.log(len(PITCHES))
    whether = functional.binary_cross_entropy_with_logits(log_odds, chances.sum(2).clamp(max=1))
    return _PRESENCE * whether - (chances * answers.log_softmax(2)).sum(2).mean()


class _Recipe(NamedTuple):
    examples: Callable[[Generator], Iterator[Sequence[ArrayLike]]]
    loss: Callable[[Batch, Tensor], Tensor]
    channels: tuple[int, ...]  # the features, and then each level's, which are multiples of 16
    steps: int
    counts: tuple[int, int, int]  # of examples: in a step, new at each step, and in the pool
    path: Path


_RECIPES = {
    "mask": _Recipe(mask.examples, _mask_loss, (10, 16, 48, 64), 45_000, (12, 2, 6000), MASK_FILE),
    "salience": _Recipe(
        salience.examples, _salience_loss, (14, 16, 32, 48, 64, 64), 11_000, (8, 3, 2400), SALIENCE_FILE
    ),
}


def _batches(recipe: _Recipe, rng: Generator) -> Iterator[Batch]:
    """Examples are slow to make, so each stays in a pool for a while and is drawn several times."""
    stream, (drawn, fresh, most) = recipe.examples(rng), recipe.counts
    pool = deque(islice(stream, most // 12), most)
    while True:
        pool.extend(islice(stream, fresh))
        chosen = [pool[index] for index in rng.integers(len(pool), size=drawn)]
        parts = (torch.from_numpy(np.stack(part)) for part in zip(*chosen, strict=True))
        yield [part if part.is_complex() else part.float() for part in parts]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("network", choices=_RECIPES)
    parser.add_argument("--steps", type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--output", type=Path)
    options = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(options.seed)
    recipe = _RECIPES[options.network]
    batches = _batches(recipe, np.random.default_rng(options.seed))
    descend(
        recipe.channels, batches, recipe.loss, options.steps or recipe.steps, options.output or recipe.path
    )
