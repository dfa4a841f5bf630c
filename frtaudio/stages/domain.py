"""Into a chain's domain and back, frame by frame."""

from dataclasses import dataclass

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.engine.options import choice, flag, integer, option
from frtaudio.engine.stage import Settings, Stage, Stream
from frtaudio.engine.windowed import MAX_FRAME
from frtaudio.engine.windows import Batch, SlidingWindows
from frtaudio.transforms.abcd import ABCD
from frtaudio.transforms.chain import as_chain
from frtaudio.transforms.lct import DECOMPOSITIONS, LCT, OPERATORS

_SUSPECT_SHARE = 1e-3  # of the energy in the imaginary part: far above rounding, and the edge of hearing


@dataclass(frozen=True)
class Domain(Settings):
    """Transforms frames of `size` samples, without overlap, by each of `via` in turn.

    Each channel becomes two, its real part and then its imaginary part; `inverse` goes back. Every step is
    unitary, so nothing is lost even where it aliases. A shorter last frame is transformed at its own size,
    so the length is kept and need not be stored.
    """

    kind = "transform"

    via: tuple[ABCD, ...] = option(as_chain)
    size: int = option(integer(1, MAX_FRAME), 1024)
    decomposition: str = option(choice(*DECOMPOSITIONS), "auto")
    operators: str = option(choice(*OPERATORS), "formal")
    inverse: bool = option(flag, False)

    def plans(self, size: int) -> list[LCT]:
        """One plan for each transform, in the forward order."""
        return [
            LCT(size, step, decomposition=self.decomposition, operators=self.operators) for step in self.via
        ]

    def start(self, stream: Stream) -> Stage:
        return _DomainStage(stream, self)


class _DomainStage(Stage):
    """Works in double precision whatever the input, so that rounding comes only from the files."""

    def __init__(self, stream: Stream, settings: Domain) -> None:
        self._settings, size = settings, settings.size
        self._windows = SlidingWindows(self._work, size, size, stream.channels, np.float64, stream.workers)
        self.lag = self._windows.lag
        self._plans = settings.plans(size)
        self._empty = np.zeros((0, stream.channels // 2 if settings.inverse else stream.channels), complex)
        self._energy = self._imaginary_energy = 0.0

    def _apply(self, plans: list[LCT], signal: Complex) -> Complex:
        """Transform `(frames, channels)` samples that are a whole number of the plans' frames."""
        frames = signal.T.reshape(-1, plans[0].size).astype(complex, order="C")
        if self._settings.inverse:
            for plan in reversed(plans):
                frames = plan.inverse(frames)
        else:
            for plan in plans:
                plan(frames, out=frames)
        return frames.reshape(signal.shape[::-1]).T

    def _work(self, batch: Batch) -> Complex:
        signal = batch.samples[: batch.advance].view(complex if self._settings.inverse else float)
        left_over = len(signal) % batch.size
        result = np.empty(signal.shape, complex)
        whole = len(signal) - left_over
        if whole:
            result[:whole] = self._apply(self._plans, signal[:whole])
        if left_over:
            result[whole:] = self._apply(self._settings.plans(left_over), signal[whole:])
        return result

    def _as_channels(self, parts: list[Complex]) -> Real:
        signal = np.concatenate(parts or [self._empty])
        if not self._settings.inverse:
            return signal.view(float)
        self._energy += np.vdot(signal, signal).real
        self._imaginary_energy += np.square(signal.imag).sum()
        return np.ascontiguousarray(signal.real)

    def process(self, block: Real) -> Real:
        return self._as_channels(list(self._windows.push(block)))

    def catch_up(self) -> list[Real]:
        return [self._as_channels(list(self._windows.catch_up()))]

    def flush(self) -> Real:
        rest = self._as_channels(list(self._windows.finish()))
        if self._imaginary_energy > _SUSPECT_SHARE * self._energy:
            self.notes = (
                f"{self._imaginary_energy / self._energy:.1%} of the result was imaginary and is left out: "
                "the file was edited, or the chain or frame size is not the one that made it",
            )
        return rest
