"""Cutting samples into overlapping frames, and adding frames back together."""

from frtaudio.arrays import Real
from frtaudio.kernels.jit import kernel


@kernel
def cut_frames(samples: Real, window: Real, hop: int, frames: Real) -> None:
    """Fill `frames` (channels, count, size) with windowed pieces of `samples` (channels, length)."""
    channels, count, size = frames.shape
    for channel in range(channels):
        for index in range(count):
            piece = samples[channel, index * hop : index * hop + size]
            frame = frames[channel, index]
            for n in range(size):
                frame[n] = piece[n] * window[n]


@kernel
def overlap_add(frames: Real, window: Real, hop: int, samples: Real) -> None:
    """Add windowed `frames` (channels, count, size) into `samples` (channels, length)."""
    channels, count, size = frames.shape
    for channel in range(channels):
        for index in range(count):
            piece = samples[channel, index * hop : index * hop + size]
            frame = frames[channel, index]
            for n in range(size):
                piece[n] += frame[n] * window[n]
