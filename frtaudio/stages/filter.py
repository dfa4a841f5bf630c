"""Stop or keep known sweeps, or bands of a fractional domain."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from frtaudio.arrays import Real
from frtaudio.engine.options import choice, flag, integer, number, option, pair, spans
from frtaudio.engine.series import run_array, warn_of_notes
from frtaudio.engine.stage import Settings, Stage, Stream
from frtaudio.engine.windowed import MAX_FRAME, FrameFilter
from frtaudio.engine.windows import MAX_FRAME_SAMPLES, Batch
from frtaudio.errors import ParameterError
from frtaudio.filters.bands import SKIRT, Bands
from frtaudio.filters.sweeps import Sweep, SweepBand
from frtaudio.transforms.abcd import ABCD
from frtaudio.transforms.chain import as_chain
from frtaudio.transforms.sign import product
from frtaudio.transforms.spec import SEPARATOR

DEFAULT_SIZE = 2048
_LONGEST_TIME = 1e9  # seconds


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


def _sweeps(value: Any) -> tuple[Sweep, ...]:
    """One sweep, or a list of them."""
    value = value.tolist() if isinstance(value, np.ndarray) else value
    several = isinstance(value, list | tuple) and len(value) > 0 and not _is_point(value[0])
    return tuple(map(_sweep, value)) if several else (_sweep(value),)


def _is_point(item: Any) -> bool:
    """Whether `item` is one end of a sweep, "T:F" or (T, F), and not a whole one."""
    if isinstance(item, list | tuple | np.ndarray):
        return len(item) == 2 and all(np.isscalar(each) and ":" not in str(each) for each in item)
    return str(item).count(":") < 2


@dataclass(frozen=True)
class Filter(Settings):
    """Either `sweep`, with `law`, `width` and `keep`; or `stop` or `pass`, in the domain of `via`.

    Bands are in Hz, with the domain's axis scaled to run from minus to plus half the sample rate:
    at order 1, which is the default, they are ordinary frequencies.
    """

    kind = "filter"

    sweep: tuple[Sweep, ...] | None = option(_sweeps, None)
    width: float | None = option(number(least=0.01), None)
    keep: bool = option(flag, False)
    via: tuple[ABCD, ...] | None = option(as_chain, None)
    stop: tuple[tuple[float, float], ...] | None = option(spans, None)
    pass_: tuple[tuple[float, float], ...] | None = option(spans, None)
    size: int | None = option(integer(2, MAX_FRAME), None)
    hop: int | None = option(integer(1, MAX_FRAME), None)
    law: str | None = option(choice("linear", "exponential"), None)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.sweep:
            if self.via or self.stop or self.pass_:
                raise ParameterError("sweep", "give a sweep or the bands of a domain, not both")
            if self.law == "exponential" and not all(each.start_hz and each.end_hz for each in self.sweep):
                raise ParameterError("sweep", "an exponential sweep cannot start or end at 0 Hz")
        elif not (self.via or self.stop or self.pass_):
            raise ParameterError("sweep", "missing; give a sweep, or bands to stop or pass")
        elif misplaced := [name for name in ("law", "width", "keep") if getattr(self, name)]:
            raise ParameterError(misplaced[0], "goes with a sweep, not with bands")
        elif bool(self.stop) == bool(self.pass_):
            name = "stop" if self.stop else "via"
            raise ParameterError(name, "needs either bands to stop or bands to pass, as LO:HI")

    def start(self, stream: Stream) -> Stage:
        return _SweepFilter(stream, self, self.sweep) if self.sweep else _BandFilter(stream, self)


def _resolving_size(width: float, stream: Stream) -> int:
    """The power of two that puts eight bins or more across `width` Hz, which keeps the skirts narrow."""
    largest = min(MAX_FRAME, MAX_FRAME_SAMPLES // stream.channels)
    wanted = min(max(8 * stream.samplerate / width, 2), largest)
    return 1 << min(math.ceil(math.log2(wanted)), largest.bit_length() - 1)


class _BandFilter(FrameFilter):
    """The same bands in every frame."""

    # Its kernel is so fast that with usual batches the threads would mostly wait for the GIL.
    batch_samples = 4 * FrameFilter.batch_samples

    def __init__(self, stream: Stream, settings: Filter) -> None:
        domain = product(settings.via) if settings.via else ABCD.rotation(1)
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
        reach = (abs(domain.a) + abs(domain.b)) * stream.samplerate / 2
        self.notes += tuple(
            f"the band {low:g}:{high:g} misses the audio, which lies within ±{reach:.0f} Hz in this domain"
            for low, high in in_hz
            if low > reach or high < -reach
        )

    def reaches(self, batch: Batch) -> bool:
        return not self._bands.empty

    def pick(self, frames: Real, batch: Batch) -> Real:
        return self._bands(frames)


class _SweepFilter(FrameFilter):
    """A band along each sweep."""

    def __init__(self, stream: Stream, settings: Filter, sweeps: Sequence[Sweep]) -> None:
        samplerate, exponential = stream.samplerate, settings.law == "exponential"
        if (top := max(max(each.start_hz, each.end_hz) for each in sweeps)) > samplerate / 2:
            raise ParameterError("sweep", f"{top:g} Hz is above half the sample rate, {samplerate / 2:g} Hz")
        widths = [min(settings.width or each.default_width, samplerate) for each in sweeps]
        size = settings.size or _resolving_size(min(widths), stream)
        super().__init__(stream, size, settings.hop, keep=settings.keep)
        self.busy_at = round(sweeps[0].start_s * samplerate)
        self._bands = [
            SweepBand(sweep, exponential, width, size, samplerate, stream.dtype)
            for sweep, width in zip(sweeps, widths, strict=True)
        ]

    def _bands_in(self, batch: Batch) -> list[SweepBand]:
        return [band for band in self._bands if band.reaches(batch.start, batch.start + len(batch.samples))]

    def reaches(self, batch: Batch) -> bool:
        return bool(self._bands_in(batch))

    def pick(self, frames: Real, batch: Batch) -> Real:
        first, *others = self._bands_in(batch)
        part = first(frames.copy() if others else frames, batch.start, self.hop)
        for band in others:  # each takes from what is left, or a crossing would be taken twice
            part += band(frames - part, batch.start, self.hop)
        return part

    def flush(self) -> Real:
        length = self.frames_seen / self.stream.samplerate
        self.notes = tuple(
            f"the sweep from {sweep.start_s:g} to {sweep.end_s:g} s lies outside the audio, "
            f"which is {length:.3f} s long"
            for sweep in (band.sweep for band in self._bands)
            if sweep.start_s >= length or sweep.end_s <= 0
        )
        return super().flush()

    def report(self) -> dict[str, Any]:
        first, *others = ({"rate_hz_per_s": band.sweep.rate, "width_hz": band.width} for band in self._bands)
        return super().report() | first | ({"other_sweeps": others} if others else {})


def filter_audio(
    audio: ArrayLike,
    samplerate: float,
    *,
    sweep: Any = None,
    law: str | None = None,
    width: float | None = None,
    keep: bool = False,
    via: Any = None,
    stop: Any = None,
    pass_: Any = None,
    size: int | None = None,
    hop: int | None = None,
    axis: int = 0,
    threads: int | None = None,
) -> NDArray[Any]:
    """Stop or keep known sweeps, or bands in any domain, as `frtaudio filter` does.

    Parameters
    ----------
    audio : array, (frames,) or (frames, channels)
    samplerate : float
        In Hz.
    sweep : ((s, Hz), (s, Hz)), or a list of them
        The ends of each sweep to stop.
    law : {"linear", "exponential"}
        How the frequency moves between the ends. Linear by default; measurement sweeps are exponential.
    width : float
        Hz across the band along a sweep: 60 by default, and more for a short one.
    keep : bool
        Keep the sweeps, and stop all else.
    via : transform, or a list of them
        The domain of the bands, such as "frft:0.9". By default they are ordinary frequencies.
    stop, pass_ : (low, high), or a list of them
        Bands to stop, or to keep, in Hz. None leaves an end open.
    size, hop : int
        Samples in a frame and between frames. The default size resolves the narrowest band.
    axis : int
        The axis of time.
    threads : int
        One a core by default. It does not change the result.

    Returns
    -------
    ndarray
        The filtered audio, with the input's shape and type.

    References
    ----------
    Bultheel and Martínez, "A shattered survey of the fractional Fourier transform", section 10.1.

    Examples
    --------
    >>> t = np.arange(16_000) / 8000
    >>> sweep = np.sin(2 * np.pi * 100 * 2 / np.log(30) * 30 ** (t / 2))  # 100 to 3000 Hz in 2 s
    >>> rest = frtaudio.filter_audio(sweep, 8000, sweep=[(0, 100), (2, 3000)], law="exponential")
    >>> bool(rest.std() < sweep.std() / 10)
    True
    """
    settings = Filter(sweep, width, keep, via, stop, pass_, size, hop, law)
    output, stages = run_array([settings], audio, samplerate, threads, axis=axis)
    warn_of_notes(stages)
    return output
