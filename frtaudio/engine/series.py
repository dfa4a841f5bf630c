"""Run stages one after another, on blocks or on a whole array."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from frtaudio.arrays import MAX_CHANNELS, Real, block_frames, positive_rate, real_type
from frtaudio.engine.stage import Stage, Stream
from frtaudio.engine.workers import Workers
from frtaudio.errors import ParameterError


class Startable(Protocol):
    """A stage's settings, or anything else that can start one."""

    def start(self, stream: Stream) -> Stage: ...


def in_blocks(samples: Real) -> Iterator[Real]:
    """`(frames, channels)` samples as views of `block_frames` each."""
    step = block_frames(samples.shape[1])
    return (samples[first : first + step] for first in range(0, len(samples), step))


def _aligned(stage: Stage, blocks: Iterable[Real]) -> Iterator[Real]:
    """The stage's output without its lead-in. A long burst is cut up, or what follows would copy it whole."""

    def output() -> Iterator[Real]:
        yield from map(stage.process, blocks)
        yield stage.flush()

    lead_in = stage.latency
    for block in output():
        yield from in_blocks(block[lead_in:])
        lead_in = max(lead_in - len(block), 0)


def run_blocks(stages: Sequence[Stage], blocks: Iterable[Real]) -> Iterable[Real]:
    """Send `blocks` through the stages lazily. The output is aligned with the input, and as long."""
    for stage in stages:
        blocks = _aligned(stage, blocks)
    return blocks


def as_frames(audio: ArrayLike) -> Real:
    """Check an array of audio, and return it as finite floats of shape `(frames, channels)`."""
    samples = np.asarray(audio)
    if samples.dtype.kind not in "fiu":
        raise ParameterError("audio", f"expected real samples, not {samples.dtype}")
    if samples.ndim == 1:
        samples = samples[:, None]
    if samples.ndim != 2 or not 1 <= samples.shape[1] <= MAX_CHANNELS:
        expected = f"(frames,) or (frames, channels) with 1 to {MAX_CHANNELS} channels"
        raise ParameterError("audio", f"expected shape {expected}, not {samples.shape}")
    if not np.isfinite(samples).all():
        frame, channel = np.argwhere(~np.isfinite(samples))[0]
        raise ParameterError("audio", f"NaN or infinity at frame {frame}, channel {channel + 1}")
    return np.ascontiguousarray(samples, real_type(samples.dtype))


def run_array(
    settings: Sequence[Startable], audio: ArrayLike, samplerate: float, threads: int | None = None
) -> tuple[Real, list[Any]]:
    """Run stages over `audio`. Returns the output, in the shape of the input, and the finished stages."""
    samples, samplerate = as_frames(audio), positive_rate(samplerate)
    with Workers(threads) as workers:
        stream = Stream(samplerate, samples.shape[1], samples.dtype, workers)
        stages = [each.start(stream) for each in settings]
        output = np.concatenate([stream.silence(0), *run_blocks(stages, in_blocks(samples))])
    return output.reshape(np.shape(audio)), stages
