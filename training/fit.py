"""Fit the weights of `frtaudio.chirps.mask.network`, and save them in the package."""

import argparse
from collections import deque
from itertools import islice, pairwise
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from frtaudio.chirps.mask.network import LEVELS, WEIGHTS_FILE, respond
from frtaudio.chirps.spectrogram import OVERLAP
from training.examples import SIDE, Example, examples

Layers = dict[str, Tensor]

_CHANNELS = (8, 24, 40, 64)  # the features, and then each level's
_BATCH, _FRESH, _POOL = 12, 2, 6000  # examples in a step, new ones among the pool, and in the pool
_RATE, _DECAY = 2e-3, 0.05  # of learning, and of the weights


def _start() -> Layers:
    """Random layers, with which the network at first changes almost nothing."""
    layers = {}
    for level, (fine, coarse) in enumerate(pairwise(_CHANNELS)):
        shapes = {
            "halve": (4 * fine, coarse, 0.6),
            "before": (9 * coarse, coarse, 0.6),
            "after": (9 * coarse, coarse, 0.06),
            "double": (coarse, 4 * fine, 0.6) if level else (coarse, 4, 0.05),
        }
        for name, (inputs, outputs, size) in shapes.items():
            layer = size * torch.randn(inputs + 1, outputs) / inputs**0.5
            layers[f"{name}{level}"] = layer.requires_grad_()
    return layers


def _respond(features: Tensor, layers: Layers) -> Tensor:
    """The network's `respond`, for a batch and with gradients."""

    def convolved(cells: Tensor, name: str, side: int, stride: int) -> Tensor:
        kernel = layers[name][:-1].reshape(side, side, cells.shape[1], -1).permute(3, 2, 0, 1)
        return functional.conv2d(cells, kernel, layers[name][-1], stride, (side - 1) // 2)

    cells, finer = features.permute(0, 3, 1, 2), []
    for level in range(LEVELS):
        cells = convolved(cells, f"halve{level}", 2, 2)
        finer.append(cells := cells + convolved(cells.relu(), f"before{level}", 3, 1))
    cells = torch.zeros_like(cells)
    for level in reversed(range(LEVELS)):
        cells, layer = cells + finer.pop(), layers[f"double{level}"]
        cells = (cells + convolved(cells.relu(), f"after{level}", 3, 1)).relu().permute(0, 2, 3, 1)
        count, frames, bins, _ = cells.shape
        patches = functional.linear(cells, layer[:-1].T, layer[-1]).reshape(count, frames, bins, 2, -1)
        cells = patches.swapaxes(2, 3).reshape(count, 2 * frames, 2 * bins, -1).permute(0, 3, 1, 2)
    return cells[:, 0]


def _error(batch: list[Tensor], correction: Tensor | float) -> Tensor:
    """The energy of the error in each tile's signal. Overlap-add cancels some of that in its cells."""
    _, log_odds, most, mixture, chirp = batch
    wrong = torch.minimum(torch.sigmoid(log_odds + correction), most) * mixture - chirp
    fade = torch.clamp(torch.minimum(torch.arange(SIDE), torch.arange(SIDE).flip(0)) / 6, max=1)
    window = torch.hann_window(SIDE) / (3 * OVERLAP / 8) ** 0.5
    hops = (torch.fft.ifft(wrong * fade, norm="ortho") * window).unflatten(2, (OVERLAP, -1))
    signal = sum(hops[:, OVERLAP - 1 - part : SIDE - part, part] for part in range(OVERLAP))
    return torch.view_as_real(signal).square().sum((1, 2, 3))


def _batch(chosen: list[Example]) -> list[Tensor]:
    parts = (torch.from_numpy(np.stack(part)) for part in zip(*chosen, strict=True))
    return [part if part.is_complex() else part.float() for part in parts]


def _orthogonal(matrix: Tensor) -> Tensor:
    """The matrix with singular values near 1, by the Newton-Schulz steps of Muon (Jordan et al., 2024)."""
    if len(matrix) > matrix.shape[1]:
        return _orthogonal(matrix.T).T
    matrix = matrix / (matrix.norm() + 1e-9)
    for _ in range(5):
        square = matrix @ matrix.T
        matrix = 3.4445 * matrix + (2.0315 * square @ square - 4.775 * square) @ matrix
    return matrix


def fit(steps: int, seed: int, path: Path) -> None:
    torch.manual_seed(seed)
    rng, layers = np.random.default_rng(seed), _start()
    stream, momenta = examples(rng), [torch.zeros_like(layer) for layer in layers.values()]
    pool, ratios = deque(islice(stream, _POOL // 6), _POOL), []
    for step in range(1, steps + 1):
        pool.extend(islice(stream, _FRESH))
        batch = _batch([pool[index] for index in rng.integers(len(pool), size=_BATCH)])
        before, after = _error(batch, 0), _error(batch, _respond(batch[0], layers))
        # A score is the error of a whole recording, so a tile in which little is wrong counts for little.
        gradients = torch.autograd.grad((after / (before + 0.3)).mean(), list(layers.values()))
        scale = 1 / max(2 * float(torch.nn.utils.get_total_norm(gradients)), 1)
        rate = _RATE * min(step / 30, 1, 1.3 * (1 - step / steps))
        with torch.no_grad():
            for layer, gradient, momentum in zip(layers.values(), gradients, momenta, strict=True):
                momentum.lerp_(scale * gradient, 0.05)
                direction = _orthogonal(momentum.lerp(scale * gradient, 0.05))
                layer -= rate * (_DECAY * layer + 0.2 * max(layer.shape) ** 0.5 * direction)
            ratios.append(float(after.sum() / before.sum()))
            if step % 500 == 0 or step == steps:
                print(f"step {step}: {10 * np.log10(np.mean(ratios[-500:])):+.2f} dB of error", flush=True)
                weights = {name: layer.detach().numpy() for name, layer in layers.items()}
                twin = respond(batch[0][0].numpy(), weights)
                np.testing.assert_allclose(twin, _respond(batch[0], layers)[0], atol=1e-3)
                np.savez(path, **{name: layer.astype(np.float16) for name, layer in weights.items()})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=16_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--output", type=Path, default=WEIGHTS_FILE)
    options = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    fit(options.steps, options.seed, options.output)
