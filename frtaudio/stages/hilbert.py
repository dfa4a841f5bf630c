"""The fractional Hilbert transform, frame by frame."""

import math
from dataclasses import dataclass

import numpy as np

from frtaudio.arrays import Real
from frtaudio.engine.options import integer, number, option
from frtaudio.engine.stage import Settings, Stage, Stream
from frtaudio.engine.windowed import MAX_FRAME, FrameFilter
from frtaudio.engine.windows import Batch
from frtaudio.filters.products import fractional_hilbert
from frtaudio.stages.filter import DEFAULT_SIZE
from frtaudio.transforms.abcd import ABCD
from frtaudio.transforms.chain import as_chain
from frtaudio.transforms.lct import LCT
from frtaudio.transforms.sign import product


@dataclass(frozen=True)
class Hilbert(Settings):
    """The real part of each frame's fractional Hilbert transform in the domain `via`.

    At order 1 that part is the whole, and the phase of every frequency is delayed by `degrees`.
    """

    kind = "hilbert"

    degrees: float = option(number(-360, 360), 90.0)
    via: tuple[ABCD, ...] = option(as_chain, "frft:1")
    size: int = option(integer(2, MAX_FRAME), DEFAULT_SIZE)
    hop: int | None = option(integer(1, MAX_FRAME), None)

    def start(self, stream: Stream) -> Stage:
        return _HilbertFilter(stream, self)


class _HilbertFilter(FrameFilter):
    def __init__(self, stream: Stream, settings: Hilbert) -> None:
        super().__init__(stream, settings.size, settings.hop, keep=True)
        self._plan = LCT(self.size, product(settings.via))
        self._angle = math.radians(settings.degrees)

    def pick(self, frames: Real, batch: Batch) -> Real:
        return np.ascontiguousarray(fractional_hilbert(frames, self._plan, angle=self._angle).real)
