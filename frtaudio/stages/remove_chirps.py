"""Find chirps blind and subtract them, on a stream or on an array."""

import math
from dataclasses import dataclass
from typing import ClassVar

from numpy.typing import ArrayLike

from frtaudio.arrays import Real
from frtaudio.chirps.chirp import Chirp
from frtaudio.chirps.stream import ChirpRemover, Request
from frtaudio.engine import options
from frtaudio.engine.series import run_array
from frtaudio.engine.stage import Settings, Stream

Span = tuple[float, float]


@dataclass(frozen=True)
class RemoveChirps(Settings):
    """Find chirps and subtract them.

    A chirp is taken, whole, if it reaches into `time` (s) and `band` (Hz), and if its `rate` (Hz/s) and
    `duration` (s) lie in those ranges. A `rate` range with no negative number in it matches rising and
    falling chirps alike; any other is signed, so "-5000:-100" means falling chirps only.
    A `sensitivity` above 1 also takes shorter and less regular glides, such as birds and whistles.
    """

    kind: ClassVar[str] = "remove-chirps"

    time: Span | None = options.option(options.span, None)
    band: Span | None = options.option(options.span, None)
    rate: Span | None = options.option(options.span, None)
    duration: Span | None = options.option(options.span, None)
    sensitivity: float = options.option(options.number(0.01, 100), 1.0)

    def start(self, stream: Stream) -> ChirpRemover:
        return ChirpRemover(
            stream, Request(self.admits, self.time or (-math.inf, math.inf), self.sensitivity)
        )

    def admits(self, chirp: Chirp, cut: bool = False) -> bool:
        """Whether `chirp` is within the limits. One that is `cut` may be longer than it looks."""
        hertz = [frequency for _, frequency in chirp.track]
        signed = self.rate is not None and (-math.inf < self.rate[0] < 0 or self.rate[1] <= 0)
        rate = chirp.rate_hz_per_s if signed else abs(chirp.rate_hz_per_s)
        duration = chirp.end_s - chirp.start_s
        return (
            _meets(self.time, chirp.start_s, chirp.end_s)
            and _meets(self.band, min(hertz), max(hertz))
            and _meets(self.rate, rate, rate)
            and _meets(self.duration, duration, math.inf if cut else duration)
        )


def _meets(limits: Span | None, low: float, high: float) -> bool:
    return limits is None or (limits[0] <= high and low <= limits[1])


def detect_chirps(
    audio: ArrayLike,
    samplerate: float,
    *,
    time: Span | None = None,
    band: Span | None = None,
    rate: Span | None = None,
    duration: Span | None = None,
    sensitivity: float = 1.0,
    threads: int | None = None,
) -> list[Chirp]:
    """List the chirps in `audio`, `(frames,)` or `(frames, channels)`, by start.

    The options are those of `RemoveChirps`.
    """
    settings = RemoveChirps(time, band, rate, duration, sensitivity)
    _, (stage,) = run_array([settings], audio, samplerate, threads)
    return stage.chirps


def remove_chirps(
    audio: ArrayLike,
    samplerate: float,
    *,
    time: Span | None = None,
    band: Span | None = None,
    rate: Span | None = None,
    duration: Span | None = None,
    sensitivity: float = 1.0,
    threads: int | None = None,
) -> Real:
    """Return `audio`, `(frames,)` or `(frames, channels)`, without its chirps. Other samples are unchanged.

    The options are those of `RemoveChirps`.
    """
    settings = RemoveChirps(time, band, rate, duration, sensitivity)
    return run_array([settings], audio, samplerate, threads)[0]
