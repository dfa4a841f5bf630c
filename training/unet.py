"""The twin of `frtaudio.chirps.network` with gradients, and the descent that fits its weights."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from frtaudio.chirps.network import respond

Layers = dict[str, Tensor]
Batch = list[Tensor]  # the features, and whatever else a loss needs

_RATE, _DECAY = 2e-3, 0.05  # of learning, and of the weights
_REPORTED = 500  # steps


def _start(channels: Sequence[int]) -> Layers:
    """Random layers, with which the network at first answers almost 0."""
    layers = {}
    for level, (fine, coarse) in enumerate(pairwise(channels)):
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

    cells, finer, levels = features.permute(0, 3, 1, 2), [], range(len(layers) // 4)
    for level in levels:
        cells = convolved(cells, f"halve{level}", 2, 2)
        finer.append(cells := cells + convolved(cells.relu(), f"before{level}", 3, 1))
    cells = torch.zeros_like(cells)
    for level in reversed(levels):
        cells, layer = cells + finer.pop(), layers[f"double{level}"]
        cells = (cells + convolved(cells.relu(), f"after{level}", 3, 1)).relu().permute(0, 2, 3, 1)
        count, frames, bins, _ = cells.shape
        patches = functional.linear(cells, layer[:-1].T, layer[-1]).reshape(count, frames, bins, 2, -1)
        cells = patches.swapaxes(2, 3).reshape(count, 2 * frames, 2 * bins, -1).permute(0, 3, 1, 2)
    return cells[:, 0]


def _orthogonal(matrix: Tensor) -> Tensor:
    """The matrix with singular values near 1, by the Newton-Schulz steps of Muon (Jordan et al., 2024)."""
    if len(matrix) > matrix.shape[1]:
        return _orthogonal(matrix.T).T
    matrix = matrix / (matrix.norm() + 1e-9)
    for _ in range(5):
        square = matrix @ matrix.T
        matrix = 3.4445 * matrix + (2.0315 * square @ square - 4.775 * square) @ matrix
    return matrix


def _save(layers: Layers, features: Tensor, path: Path) -> None:
    weights = {name: layer.detach().numpy() for name, layer in layers.items()}
    twin = respond(features[0].numpy(), weights)
    np.testing.assert_allclose(twin, _respond(features[:1], layers)[0], atol=1e-3)
    np.savez(path, **{name: layer.astype(np.float16) for name, layer in weights.items()})


def descend(
    channels: Sequence[int],
    batches: Iterator[Batch],
    loss: Callable[[Batch, Tensor], Tensor],
    steps: int,
    path: Path,
) -> None:
    """Fit a network whose features and levels have these `channels`, and save it."""
    layers, losses = _start(channels), []
    momenta = [torch.zeros_like(layer) for layer in layers.values()]
    for step, batch in zip(range(1, steps + 1), batches, strict=False):
        error = loss(batch, _respond(batch[0], layers))
        gradients = torch.autograd.grad(error, list(layers.values()))
        scale = 1 / max(2 * float(torch.nn.utils.get_total_norm(gradients)), 1)
        rate = _RATE * min(step / 30, 1, 1.3 * (1 - step / steps))
        with torch.no_grad():
            for layer, gradient, momentum in zip(layers.values(), gradients, momenta, strict=True):
                momentum.lerp_(scale * gradient, 0.05)
                direction = _orthogonal(momentum.lerp(scale * gradient, 0.05))
                layer -= rate * (_DECAY * layer + 0.2 * max(layer.shape) ** 0.5 * direction)
            losses.append(float(error))
            if step % _REPORTED == 0 or step == steps:
                print(f"step {step}: loss {np.mean(losses[-_REPORTED:]):.3f}", flush=True)
                _save(layers, batch[0], path)
