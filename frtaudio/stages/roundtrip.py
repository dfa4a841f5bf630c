"""The laughter experiment on any audio: how much does a closed chain of transforms lose?"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from frtaudio.arrays import MAX_DENSE_SIZE, Real
from frtaudio.engine.options import choice, flag, integer, number, option
from frtaudio.engine.overlap_add import Segment, dual_window
from frtaudio.engine.series import run_array
from frtaudio.engine.stage import Settings, Stream
from frtaudio.engine.windowed import WindowedStage
from frtaudio.engine.windows import Batch
from frtaudio.errors import ParameterError
from frtaudio.reversibility.compare import Comparison, Variant
from frtaudio.reversibility.footprint import MAX_OVERSAMPLE, Grid, Route
from frtaudio.reversibility.loop import Loop, closed
from frtaudio.reversibility.result import RoundTripResult
from frtaudio.reversibility.tally import Tally, measured
from frtaudio.transforms.abcd import ABCD
from frtaudio.transforms.chain import as_chain
from frtaudio.transforms.lct import DECOMPOSITIONS, OPERATORS
from frtaudio.transforms.spec import as_spec

MAX_CHUNK = 2048
MAX_GRID = 1 << 20
MAX_GRID_TIMES_CHUNK = 1 << 26  # the loop's response to every unit vector is held at once: 1 GiB
LOSSLESS_PERCENT = 1e-18


def _size(value: Any) -> int | str:
    text = str(value).strip().lower()
    return choice("auto")(value) if text[:1].isalpha() else integer(1, MAX_GRID)(value)


@dataclass(frozen=True)
class RoundTrip(Settings):
    """Each run of `chunk` samples goes through `via`, then through the inverse of its product.

    The defaults are the paper's pair T5-T6 and its windows. A numeric `size` with no `oversample` is the
    paper's experiment; "auto" picks both so that nothing is lost. The output is what came back, or with
    `measure_only` the input itself.
    """

    kind = "roundtrip"

    via: tuple[ABCD, ...] = option(as_chain, ("T6", "T5"))
    size: int | str = option(_size, "auto")
    oversample: int | None = option(integer(1, MAX_OVERSAMPLE), None)
    chunk: int = option(integer(1, MAX_CHUNK), 64)
    hop: int = option(integer(1, 1 << 20), 1)
    decomposition: str = option(choice(*DECOMPOSITIONS), "auto")
    operators: str = option(choice(*OPERATORS), "formal")
    literal: bool = option(flag, False)
    tolerance: float | None = option(number(least=0), None)
    measure_only: bool = option(flag, False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.hop > self.chunk and not self.measure_only:
            raise ParameterError(
                "hop", f"must be at most the chunk, {self.chunk}, for all audio to come back"
            )
        if isinstance(self.size, int):
            if self.size > self.largest_size:
                raise ParameterError(
                    "size", f"must be at most {self.largest_size} for a chunk of {self.chunk}"
                )
            if self.size < (least := self.chunk * (self.oversample or 1)):
                raise ParameterError("size", f"must be at least {least} to hold the chunk, not {self.size}")

    @property
    def largest_size(self) -> int:
        """The largest grid that is allowed for this chunk."""
        return min(MAX_GRID, MAX_GRID_TIMES_CHUNK // self.chunk)

    def route(self) -> Route:
        """The way that the closed chain moves the time-frequency plane."""
        try:
            return Route(closed(self.via), self.decomposition)
        except ParameterError as error:
            raise ParameterError("via", f"in the chain or its closing step, {error.problem}") from None

    def grid(self) -> Grid:
        """The grid that was asked for, or the smallest that loses nothing."""
        if isinstance(self.size, int):
            return Grid(self.chunk, self.size, self.oversample or 1)
        route = self.route()
        if grid := route.smallest_grid(self.chunk, self.largest_size, self.oversample):
            if self.decomposition == "iwasawa" and grid.size > MAX_DENSE_SIZE:
                problem = f"iwasawa needs {grid.size} points to be lossless, but stops at {MAX_DENSE_SIZE}"
                raise ParameterError("decomposition", f"{problem}; choose another, or give a size")
            return grid
        if grid := route.smallest_grid(self.chunk, self.largest_size):
            problem = f"no size is lossless at {self.oversample}; leave it out to get {grid.oversample}"
            raise ParameterError("oversample", f"{problem}, or give a size")
        problem = f"a lossless grid for this chain needs more than {self.largest_size} points"
        raise ParameterError("size", f"{problem}; give a size, to measure what that one loses")

    def loop(self) -> Loop:
        """The closed chain on its grid."""
        return Loop(closed(self.via), self.grid(), self.decomposition, self.operators)

    def comparison(self) -> Comparison:
        """A stage that ranks the other ways to compute this trip."""
        asked = Variant(self.decomposition, self.operators, self.size, self.oversample)
        return Comparison(self.chunk, self.hop, asked, lambda other: replace(self, **other._asdict()).loop())

    def start(self, stream: Stream) -> RoundTripStage:
        return RoundTripStage(stream, self)


@dataclass(frozen=True)
class _Measured(Segment):
    errors: Real
    energies: Real


class RoundTripStage(WindowedStage):
    """Measures each window, and averages what came back over the windows that share a sample."""

    def __init__(self, stream: Stream, settings: RoundTrip) -> None:
        super().__init__(stream, settings.chunk, settings.hop)
        self.settings = settings
        self.route = settings.route()
        self.tally = Tally()
        self._loop = settings.loop()
        self._forms = None if settings.literal else self._loop.as_forms()
        self._analysis = np.ones(settings.chunk)
        self._synthesis = dual_window(self._analysis, settings.hop)
        self.grid = self._loop.grid

    def work(self, batch: Batch) -> Segment:
        frames = batch.frames(self._analysis)
        chunks = frames.reshape(-1, self.size)
        if self._forms:
            errors = self._forms.energies(chunks)
            returned = chunks if self.settings.measure_only else self._forms.returned(chunks)
        else:
            errors, returned = self._loop.travel(chunks)
        if self.settings.measure_only:
            segment = Segment.of_input(batch)
        else:
            segment = Segment.of_frames(batch, returned.reshape(frames.shape), self._synthesis)
        inside = measured(batch)
        errors = errors.reshape(*frames.shape[:2], 2)[:, inside]
        return _Measured(segment.samples, segment.advance, errors, np.vecdot(frames, frames)[:, inside])

    def collect(self, segment: Segment) -> Real:
        assert isinstance(segment, _Measured)
        self.tally.add(segment.errors, segment.energies)
        return super().collect(segment)

    def flush(self) -> Real:
        rest = super().flush()
        if self.tally.windows == self.tally.silent_windows:
            self.notes = ("the audio is silent, so the round trip measured nothing",)
        elif self.tally.mean > LOSSLESS_PERCENT and self.settings.operators == "structural":
            self.notes = ("structural operators lose signal on any grid; only the others can be lossless",)
        elif len(self.settings.via) == 1 and self.route.overflow(self.grid):
            self.notes = (
                "one transform is undone by its inverse even where it aliases; chain two for a test",
            )
        if self.settings.tolerance is not None:
            self.passed = self.tally.mean <= self.settings.tolerance
        return rest

    def _overflow(self) -> dict[str, Any] | None:
        """Where the signal was lost, if it was, and the grid that would keep it."""
        overflow = self.route.overflow(self.grid)
        if self.tally.mean <= LOSSLESS_PERCENT or not overflow:
            return None
        enough = self.route.smallest_grid(self.size, self.settings.largest_size)
        steps = ["the chunk", *map(as_spec, self.settings.via), "the closing inverse"]
        return {
            "step": overflow.step,
            "transform": steps[overflow.step],
            "axis": overflow.axis,
            "reach": overflow.reach,
            "lossless_size": enough and enough.size,
            "lossless_oversample": enough and enough.oversample,
        }

    def report(self) -> dict[str, Any]:
        tally = self.tally
        return {
            "windows": tally.windows,
            "silent_windows": tally.silent_windows,
            "mse_percent": tally.mean,
            "real_mse_percent": tally.real_mean,
            "worst_mse_percent": tally.worst,
            "worst_time_s": tally.worst_window * self.hop / self.stream.samplerate,
            "worst_channel": tally.worst_channel + 1,
            "size": self.grid.size,
            "oversample": self.grid.oversample,
            "overflow": self._overflow(),
        }


def roundtrip(
    audio: ArrayLike,
    chain: Any = RoundTrip.via,
    *,
    samplerate: float = 1.0,
    size: int | str = "auto",
    oversample: int | None = None,
    chunk: int = 64,
    hop: int = 1,
    decomposition: str = "auto",
    operators: str = "formal",
    literal: bool = False,
    return_audio: bool = False,
    axis: int = 0,
    threads: int | None = None,
) -> RoundTripResult:
    """Measure how well a chain of transforms, closed by the inverse of its product, returns `audio`.

    This is the laughter experiment of Koç and Ozaktas (2021), section 5.1.

    Parameters
    ----------
    audio : array, (frames,) or (frames, channels)
    chain : list
        Transforms in the order that they apply: text such as "frft:0.7", `ABCD` or 2 x 2 arrays.
    samplerate : float
        In Hz. It only scales ``worst_time_s``, which is otherwise in samples.
    size, oversample : int
        Points in the grid, and for each sample. "auto" picks both so that nothing is lost.
    chunk, hop : int
        Samples in a window, and between windows.
    decomposition, operators : str
        As for `LCT`.
    literal : bool
        Send every window through every transform: the same figures, slowly.
    return_audio : bool
        Keep what came back, in the shape and type of `audio`.
    axis, threads : int
        The axis of time, and the threads to use: by default one for each core, up to 8.

    Returns
    -------
    RoundTripResult

    Examples
    --------
    >>> noise = np.random.default_rng(0).normal(size=1000)
    >>> frtaudio.roundtrip(noise, size=256).mse_percent > 1, frtaudio.roundtrip(noise).mse_percent < 1e-18
    (True, True)
    """
    settings = RoundTrip(
        via=as_chain(chain),
        size=size,
        oversample=oversample,
        chunk=chunk,
        hop=hop,
        decomposition=decomposition,
        operators=operators,
        literal=literal,
        measure_only=not return_audio,
    )
    returned, (stage,) = run_array([settings], audio, samplerate, threads, axis=axis)
    return RoundTripResult(**stage.report(), audio=returned if return_audio else None)
