"""The Wiener filter in the fractional domain that suits the noise best."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from frtaudio.arrays import Real
from frtaudio.audio.examples import read_example
from frtaudio.engine.layout import as_frames
from frtaudio.engine.options import integer, number, option, path, span
from frtaudio.engine.overlap_add import taper
from frtaudio.engine.series import run_array
from frtaudio.engine.stage import Settings, Stage, Stream
from frtaudio.engine.windowed import FrameFilter
from frtaudio.engine.windows import Batch
from frtaudio.errors import ParameterError
from frtaudio.filters.wiener import WienerFilter, learn_wiener
from frtaudio.stages.filter import DEFAULT_SIZE
from frtaudio.transforms.abcd import ABCD
from frtaudio.transforms.rates import rate_for_order

MAX_SIZE = 1 << 17
# These count samples over all channels.
MAX_NOISE_END = 1 << 24  # the stream is held back until its stretch of noise has passed
_EXAMPLE_SAMPLES = 1 << 22  # read from a file, or from the stream after that stretch
_LEARNED_SAMPLES = 1 << 20  # in the frames that are drawn from each example


@dataclass(frozen=True)
class Wiener(Settings):
    """Learn one gain for each bin of a fractional domain, and apply it to every frame.

    The noise is the file `noise`, or the stretch `noise_time` (s) of the stream. The wanted sound is the
    file `signal`, or else is estimated from the start of the stream. Without `order`, the best is found.
    Sweeps must lie alike in all frames: one every `hop` samples, in step in the stream and in `noise`.
    """

    kind = "wiener"

    noise: Path | None = option(path, None)
    noise_time: tuple[float, float] | None = option(span, None)
    signal: Path | None = option(path, None)
    order: float | None = option(number(-4, 4), None)
    size: int = option(integer(2, MAX_SIZE), DEFAULT_SIZE)
    hop: int | None = option(integer(1, MAX_SIZE), None)

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.noise is None) == (self.noise_time is None):
            raise ParameterError("noise", "give either an example of it, or noise-time, where it is alone")
        if self.noise_time and not 0 < self.noise_time[1] < math.inf:
            raise ParameterError("noise_time", "needs an end after 0 s, as in 0:1.5")

    def start(self, stream: Stream) -> Stage:
        return _WienerStage(stream, self)


@dataclass(frozen=True)
class _WienerOnArrays(Wiener):
    noise: Any = option(np.asarray, None)
    signal: Any = option(np.asarray, None)


class _WienerStage(FrameFilter):
    """Holds the stream back for as long as it has to learn from it."""

    def __init__(self, stream: Stream, settings: Wiener) -> None:
        super().__init__(stream, settings.size, settings.hop, keep=False)
        self._order = settings.order
        self._noise = self._example("noise", settings.noise)
        self._signal = self._example("signal", settings.signal)
        first, last = (max(end, 0) * stream.samplerate for end in settings.noise_time or (0, 0))
        if last * stream.channels > MAX_NOISE_END:
            latest = MAX_NOISE_END / stream.channels / stream.samplerate
            raise ParameterError("noise_time", f"must end by {latest:.4g} s; give a later stretch as a file")
        self._stretch = round(first), round(last)
        listened = max(_EXAMPLE_SAMPLES // stream.channels, 2 * self.size) if self._signal is None else 0
        self._needed = self._stretch[1] + listened
        self.lag = max(self.lag, self._needed - 1)
        self._held: list[Real] | None = []
        self._held_frames = 0
        self._filter: WienerFilter | None = None
        self._findings: dict[str, Any] = {}

    def _example(self, name: str, given: Path | Real | None) -> Real | None:
        """The frames of an example file or array."""
        if given is None:
            return None
        if isinstance(given, Path):
            audio, samplerate = read_example(name, given, _EXAMPLE_SAMPLES)
            if samplerate != self.stream.samplerate:
                rates = f"{samplerate} Hz and the audio {self.stream.samplerate:g} Hz"
                raise ParameterError(name, f"{given} has {rates}; resample it")
        else:
            audio = given
        if len(audio) < self.size:
            problem = f"has {len(audio)} samples, less than one frame of {self.size}"
            raise ParameterError(name, f"{problem}; give a longer example or a smaller size")
        if not audio.any():
            raise ParameterError(name, "is silent, so there is nothing to learn from it")
        return self._frames(audio, self._starts(audio))

    def _starts(self, audio: Real) -> NDArray[np.int64]:
        return np.arange(0, len(audio) - self.size + 1, self.hop)

    def _frames(self, audio: Real, starts: NDArray[np.int64]) -> Real:
        """Tapered frames from all channels. They are drawn by lot, as a stride could beat with the noise."""
        channels = audio.shape[1]
        count = min(len(starts) * channels, _LEARNED_SAMPLES // self.size)
        drawn = np.random.default_rng(0).choice(len(starts) * channels, count, replace=False)[:, None]
        frames = audio[starts[drawn // channels] + np.arange(self.size), drawn % channels]
        return frames * taper(self.size, self.hop, float)

    def _learn(self, audio: Real) -> None:
        starts, (first, last) = self._starts(audio), self._stretch
        alone = (starts >= first) & (starts + self.size <= last)
        noise = self._frames(audio, starts[alone]) if self._noise is None else self._noise
        signal = self._frames(audio, starts[~alone]) if self._signal is None else self._signal
        if not noise.any() or not len(signal):
            lacking = "of noise in noise-time" if not noise.any() else "to learn the signal from"
            self.notes = (f"no whole frame of {self.size} samples {lacking}, so the audio is left as it is",)
            return
        self._filter = learn_wiener(noise, signal, mixed=self._signal is None, order=self._order)
        order = self._filter.focus.order
        focuses_clicks = ABCD.rotation(order).b == 0
        self._findings = {
            "order": order,
            "rate_hz_per_s": None
            if focuses_clicks
            else rate_for_order(order, self.size, self.stream.samplerate),
            "expected_gain_db": round(-10 * math.log10(max(self._filter.error, 1e-30)), 1),
        }

    def _release(self, held: list[Real]) -> Real:
        audio, self._held = np.concatenate([self.stream.silence(0), *held]), None
        held.clear()
        self._learn(audio[: self._needed])
        return super().process(audio)

    def process(self, block: Real) -> Real:
        if self._held is None:
            return super().process(block)
        self._held.append(block.copy())
        self._held_frames += len(block)
        return self._release(self._held) if self._held_frames >= self._needed else self.stream.silence(0)

    def warm_up(self) -> None:
        if not self._needed:  # both examples are given, so it can learn before the stream starts
            self._release([])
        super().warm_up()

    def flush(self) -> Real:
        released = [] if self._held is None else [self._release(self._held)]
        return np.concatenate([*released, super().flush()])

    def reaches(self, batch: Batch) -> bool:
        return self._filter is not None

    def pick(self, frames: Real, batch: Batch) -> Real:
        assert self._filter
        return self._filter(frames)

    def report(self) -> dict[str, Any]:
        return super().report() | self._findings


def wiener_filter(
    audio: ArrayLike,
    samplerate: float,
    *,
    noise: ArrayLike | None = None,
    noise_time: Any = None,
    signal: ArrayLike | None = None,
    order: float | None = None,
    size: int = DEFAULT_SIZE,
    hop: int | None = None,
    axis: int = 0,
    threads: int | None = None,
) -> tuple[NDArray[Any], dict[str, Any]]:
    """Reduce a noise of which there is an example, in the fractional domain that suits it best.

    Each bin gets the gain S / (S + N), from the mean powers of signal and noise there (Bultheel and
    Martínez, section 10.2). Sweeps must repeat every `hop` samples, in step in `audio` and `noise`.

    Parameters
    ----------
    audio : array, (frames,) or (frames, channels)
    samplerate : float
        In Hz.
    noise : array, optional
        The noise alone, at about its level in `audio`.
    noise_time : (low, high), optional
        In place of `noise`: the seconds in which `audio` holds only noise.
    signal : array, optional
        Clean sound of the kind that is wanted. By default it is estimated from `audio`.
    order : float, optional
        The FrFT's order. By default the best is searched for.
    size, hop : int
        Samples in a frame, and between frames: by default a quarter of `size`.
    axis, threads : int
        The axis of time, and the threads to use: by default one for each core, up to 8.

    Returns
    -------
    output : array
        In the shape and type of `audio`.
    report : dict
        ``order``, ``rate_hz_per_s``, ``expected_gain_db``, ``size``, ``hop`` and ``warnings``.

    Examples
    --------
    >>> hum = np.sin(2 * np.pi * 500 * np.arange(8000) / 8000)
    >>> sound = np.random.default_rng(0).normal(scale=0.1, size=8000)
    >>> output, report = frtaudio.wiener_filter(sound + hum, 8000, noise=hum, order=1, size=256)
    >>> print(np.std(hum).round(1), np.std(output - sound).round(1))
    0.7 0.0
    """
    settings = _WienerOnArrays(
        noise=None if noise is None else as_frames(noise, axis, "noise"),
        noise_time=noise_time,
        signal=None if signal is None else as_frames(signal, axis, "signal"),
        order=order,
        size=size,
        hop=hop,
    )
    output, (stage,) = run_array([settings], audio, samplerate, threads, axis=axis)
    return output, stage.report() | {"warnings": list(stage.notes)}
