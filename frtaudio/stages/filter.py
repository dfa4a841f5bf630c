"""Stop or keep a known sweep, or bands of a fractional domain."""

import math
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from frtaudio.arrays import Real
from frtaudio.engine.options import flag, integer, number, option, pair, spans
from frtaudio.engine.stage import Settings, Stage, Stream
from frtaudio.engine.windowed import MAX_FRAME, FrameFilter
from frtaudio.engine.windows import MAX_FRAME_SAMPLES, Batch
from frtaudio.errors import ParameterError
from frtaudio.filters.bands import SKIRT, Bands, soft_step
from frtaudio.transforms.abcd import ABCD
from frtaudio.transforms.chain import as_chain
from frtaudio.transforms.sign import product
from frtaudio.transforms.spec import SEPARATOR

DEFAULT_SIZE = 2048
_LONGEST_TIME = 1e9  # seconds


class Sweep(NamedTuple):
    """A straight line in time and frequency."""

    start_s: float
    start_hz: float
    end_s: float
    end_hz: float

    @property
    def rate(self) -> float:
        """In Hz/s."""
        return (self.end_hz - self.start_hz) / (self.end_s - self.start_s)

    @property
    def default_width(self) -> float:
        """60 Hz forgives ends read off a spectrogram; a short sweep's own start and stop spread wider."""
        return max(60.0, 40 / (self.end_s - self.start_s))


def _sweep(value: Any) -> Sweep:
    """A sweep, as "T0:F0,T1:F1" or [[T0, F0], [T1, F1]]."""
    if isinstance(value, Sweep):
        return value
    ends = re.split(SEPARATOR, re.sub(r"\s*:\s*", ":", value.strip())) if isinstance(value, str) else value
    try:
        first, last = (pair(end, "SECONDS:HZ") for end in ends)
    except (TypeError, ValueError):
        example = "seconds and Hz at each end, such as 1.5:300,2.5:4000"
        raise ValueError(f"expected T0:F0,T1:F1 ({example}), not {value!r}") from None
    sweep = Sweep(*first, *last)
    if not all(abs(each) < _LONGEST_TIME for each in sweep) or min(sweep.start_hz, sweep.end_hz) < 0:
        raise ValueError(f"times must be finite, and frequencies 0 Hz or more, in {value!r}")
    if sweep.end_s - sweep.start_s < 1e-6:
        raise ValueError(f"T1 must be later than T0 in {value!r}")
    return sweep


@dataclass(frozen=True)
class Filter(Settings):
    """Either `sweep`, with `width` and `keep`; or `via`, with `stop` or `pass`.

    Bands are in Hz, with the domain's axis scaled to run from minus to plus half the sample rate:
    at order 1 they are ordinary frequencies.
    """

    kind = "filter"

    sweep: Sweep | None = option(_sweep, None)
    width: float | None = option(number(least=0.01), None)
    keep: bool = option(flag, False)
    via: tuple[ABCD, ...] | None = option(as_chain, None)
    stop: tuple[tuple[float, float], ...] | None = option(spans, None)
    pass_: tuple[tuple[float, float], ...] | None = option(spans, None)
    size: int | None = option(integer(2, MAX_FRAME), None)
    hop: int | None = option(integer(1, MAX_FRAME), None)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.sweep:
            if self.via or self.stop or self.pass_:
                raise ParameterError("sweep", "give a sweep or the bands of a domain, not both")
        elif not self.via:
            raise ParameterError(
                "sweep", "missing; give a sweep, or a domain (via) with bands to stop or pass"
            )
        elif self.width or self.keep:
            raise ParameterError("width" if self.width else "keep", "goes with a sweep, not with bands")
        elif bool(self.stop) == bool(self.pass_):
            raise ParameterError("via", "needs either bands to stop or bands to pass, as LO:HI")

    def start(self, stream: Stream) -> Stage:
        return _SweepFilter(stream, self, self.sweep) if self.sweep else _BandFilter(stream, self)


def _resolving_size(width: float, stream: Stream) -> int:
    """The power of two that puts eight bins or more across `width` Hz, which keeps the skirts narrow."""
    largest = min(MAX_FRAME, MAX_FRAME_SAMPLES // stream.channels)
    wanted = min(max(8 * stream.samplerate / width, 2), largest)
    return 1 << min(math.ceil(math.log2(wanted)), largest.bit_length() - 1)


class _BandFilter(FrameFilter):
    """The same bands in every frame."""

    def __init__(self, stream: Stream, settings: Filter) -> None:
        domain = product(settings.via or ())
        in_hz = settings.stop or settings.pass_ or ()
        narrowest = min(high - low for low, high in in_hz)
        scale = max(abs(domain.a), abs(domain.b))  # Hz of this domain in a Hz of the frame's spectrum
        size = settings.size or DEFAULT_SIZE
        if not settings.size and domain.a == 0:  # any other domain changes its slant with the size
            size = max(size, _resolving_size(narrowest / scale, stream))
        super().__init__(stream, size, settings.hop, keep=bool(settings.pass_))
        if narrowest < (skirt := SKIRT * scale * stream.samplerate / size):
            self.notes = (
                f"frames of {size} blur each edge of a {narrowest:g} Hz band over {skirt:.3g} Hz; "
                "a larger size sharpens it",
            )
        bands = [(low / stream.samplerate, high / stream.samplerate) for low, high in in_hz]
        self._bands = Bands(self.size, domain.a, domain.b, bands, stream.dtype)
        if self._bands.empty:
            reach = (abs(domain.a) + abs(domain.b)) * stream.samplerate / 2
            self.notes = (f"no band meets the audio, which lies within ±{reach:.0f} Hz in this domain",)

    def reaches(self, batch: Batch) -> bool:
        return not self._bands.empty

    def pick(self, frames: Real, batch: Batch) -> Real:
        return self._bands(frames)


class _SweepFilter(FrameFilter):
    """One band that runs along the sweep, in the domain where the sweep is a single peak."""

    def __init__(self, stream: Stream, settings: Filter, sweep: Sweep) -> None:
        samplerate = stream.samplerate
        if (top := max(sweep.start_hz, sweep.end_hz)) > samplerate / 2:
            raise ParameterError("sweep", f"{top:g} Hz is above half the sample rate, {samplerate / 2:g} Hz")
        self._sweep, self._width = sweep, min(settings.width or sweep.default_width, samplerate)
        size = settings.size or _resolving_size(self._width, stream)
        super().__init__(stream, size, settings.hop, keep=settings.keep)
        half_width = self._width / samplerate / 2
        slope = sweep.rate * size / samplerate**2
        self._band = Bands(size, -slope, 1, [(-half_width, half_width)], stream.dtype, sheared=True)
        self._ringing = 1 / self._width  # seconds by which a band this narrow smears the sweep's ends

    def _outside(self, times: Real) -> Real:
        """How far `times` lie outside the sweep, in units of the ringing time."""
        return np.maximum(self._sweep.start_s - times, times - self._sweep.end_s) / self._ringing

    def _ends(self, batch: Batch) -> Real:
        return np.array([batch.start, batch.start + len(batch.samples)]) / self.stream.samplerate

    def reaches(self, batch: Batch) -> bool:
        nearest = np.clip(self._sweep.start_s, *self._ends(batch))
        return bool(self._outside(nearest) < 2)

    def pick(self, frames: Real, batch: Batch) -> Real:
        samplerate, sweep = self.stream.samplerate, self._sweep
        centres = (batch.starts + self.size // 2) / samplerate
        part = self._band(frames, (sweep.start_hz + sweep.rate * (centres - sweep.start_s)) / samplerate)
        if self._outside(self._ends(batch)).max() > 1:
            times = (batch.starts[:, None] + np.arange(self.size)) / samplerate
            part *= soft_step(self._outside(times) - 1)
        return part

    def flush(self) -> Real:
        length = self.frames_seen / self.stream.samplerate
        if self._sweep.start_s >= length or self._sweep.end_s <= 0:
            self.notes = (f"the sweep lies outside the audio, which is {length:.3f} s long",)
        return super().flush()

    def report(self) -> dict[str, Any]:
        return super().report() | {"rate_hz_per_s": self._sweep.rate, "width_hz": self._width}
