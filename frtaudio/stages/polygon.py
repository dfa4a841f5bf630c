"""Keep or remove a convex polygon of the time-frequency plane."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from frtaudio.arrays import Real
from frtaudio.engine.options import flag, integer, number, option, pair
from frtaudio.engine.series import run_array, warn_of_notes
from frtaudio.engine.stage import Settings, Stage, Stream
from frtaudio.engine.windowed import FrameFilter
from frtaudio.engine.windows import Batch
from frtaudio.errors import ParameterError
from frtaudio.filters.bands import SKIRT, soft_step
from frtaudio.filters.polygon import Corners, PolygonMasks, outward_normals
from frtaudio.stages.filter import DEFAULT_SIZE
from frtaudio.transforms.abcd import ABCD
from frtaudio.transforms.chain import as_chain
from frtaudio.transforms.sign import product

MAX_CORNERS = 32
MAX_SIZE = 1 << 17  # each edge has a plan of twice this size
_FARTHEST = 1e9  # seconds or Hz


def _corners(value: Any) -> Corners:
    """Corners in order, as "T:F,T:F,T:F" or as a list of "T:F" or [T, F]. A repeated one counts once."""
    given = value.split(",") if isinstance(value, str) else value
    given = given.tolist() if isinstance(given, np.ndarray) else given
    if not isinstance(given, list | tuple):
        raise ValueError(f"expected a list of SECONDS:HZ, not {value!r}")
    corners = tuple(dict.fromkeys(pair(corner, "SECONDS:HZ") for corner in given))
    if not 3 <= len(corners) <= MAX_CORNERS:
        raise ValueError(f"a polygon has 3 to {MAX_CORNERS} different corners, not {len(corners)}")
    if np.abs(corners).max() > _FARTHEST:
        raise ValueError(f"times and frequencies must lie within ±{_FARTHEST:g}")
    outward_normals(corners)
    return corners


@dataclass(frozen=True)
class Polygon(Settings):
    """Remove what lies within `corners`, given in seconds and Hz, or with `keep` all the rest.

    The mask falls to zero outside the polygon, over `fade_s` in time and `fade_hz` in frequency. The
    defaults are short enough to be sharp and long enough not to click or ring: 5 ms, and three bins.
    With `via` the corners are points of that LCT's plane, whose matrix acts on (seconds, Hz).
    """

    kind = "polygon"

    corners: Corners = option(_corners)
    keep: bool = option(flag, False)
    fade_s: float = option(number(1e-6, _FARTHEST), 0.005)
    fade_hz: float | None = option(number(1e-3, _FARTHEST), None)
    via: tuple[ABCD, ...] | None = option(as_chain, None)
    size: int = option(integer(2, MAX_SIZE), DEFAULT_SIZE)
    hop: int | None = option(integer(1, MAX_SIZE), None)

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            self.in_seconds_and_hz()
        except ValueError as error:
            raise ParameterError("via", f"takes the corners to where {error}") from None

    def in_seconds_and_hz(self) -> Corners:
        """The corners, brought back from the plane of `via`."""
        if not self.via:
            return self.corners
        back = product(self.via).inverse()
        return _corners([(back.a * u + back.b * v, back.c * u + back.d * v) for u, v in self.corners])

    def start(self, stream: Stream) -> Stage:
        return _PolygonFilter(stream, self)


class _PolygonFilter(FrameFilter):
    def __init__(self, stream: Stream, settings: Polygon) -> None:
        super().__init__(stream, settings.size, settings.hop, keep=settings.keep)
        samplerate = stream.samplerate
        corners = [(time * samplerate, hz / samplerate) for time, hz in settings.in_seconds_and_hz()]
        self._fade = settings.fade_s * samplerate
        fade_frequency = settings.fade_hz / samplerate if settings.fade_hz else SKIRT / self.size
        self._masks = PolygonMasks(self.size, corners, (self._fade, fade_frequency))
        (self._first, lowest), (self._last, highest) = np.min(corners, axis=0), np.max(corners, axis=0)
        self.busy_at = round(self._first)
        self._in_band = lowest < 0.5 and highest > 0

    def _outside(self, places: Real) -> Real:
        """How far samples lie before or after the polygon, in fades."""
        return np.maximum(self._first - places, places - self._last) / self._fade

    def reaches(self, batch: Batch) -> bool:
        nearest = np.clip(self._first, batch.start, batch.start + len(batch.samples))
        return bool(self._in_band and self._outside(nearest) < 2)

    def pick(self, frames: Real, batch: Batch) -> Real:
        starts = batch.starts.astype(float)
        part = self._masks(frames, starts)
        # The masks ring on to the ends of a frame. A second fade ends that, so other samples stay exact.
        part *= soft_step(self._outside(starts[:, None] + np.arange(self.size)) - 1)
        return part

    def flush(self) -> Real:
        if not self._in_band or self._first >= self.frames_seen or self._last <= 0:
            samplerate = self.stream.samplerate
            extent = f"{self.frames_seen / samplerate:.3f} s and {samplerate / 2:g} Hz"
            self.notes = (f"the polygon lies outside the audio, which ends at {extent}",)
        return super().flush()


def filter_polygon(
    audio: ArrayLike,
    samplerate: float,
    corners: Any,
    *,
    keep: bool = False,
    fade_s: float = Polygon.fade_s,
    fade_hz: float | None = None,
    via: Any = None,
    size: int = DEFAULT_SIZE,
    hop: int | None = None,
    axis: int = 0,
    threads: int | None = None,
) -> NDArray[Any]:
    """Cut a convex polygon out of the spectrogram (Bultheel and Martínez, section 10.1).

    Parameters
    ----------
    audio : array, (frames,) or (frames, channels)
    samplerate : float
        In Hz.
    corners : array, (3 to 32, 2)
        Seconds and Hz, in order round the polygon.
    keep : bool
        Keep the polygon, and remove all else.
    fade_s, fade_hz : float
        Over which the mask falls to 0 outside the polygon. The default `fade_hz` is three bins.
    via : transform, optional
        An LCT in whose plane the corners are given. Its matrix acts on (seconds, Hz).
    size, hop : int
        Samples in a frame, and between frames: by default a quarter of `size`.
    axis, threads : int
        The axis of time, and the threads to use: by default one for each core, up to 8.

    Returns
    -------
    array
        In the shape and type of `audio`.

    Examples
    --------
    >>> tone = np.sin(2 * np.pi * 1000 * np.arange(16000) / 8000)
    >>> gap = frtaudio.filter_polygon(tone, 8000, [(0.5, 800), (1.5, 800), (1.5, 1200), (0.5, 1200)])
    >>> print(abs(gap[:3000]).max().round(2), abs(gap[6000:10000]).max().round(2))
    1.0 0.0
    """
    settings = Polygon(corners, keep, fade_s, fade_hz, via, size, hop)
    output, stages = run_array([settings], audio, samplerate, threads, axis=axis)
    warn_of_notes(stages)
    return output
