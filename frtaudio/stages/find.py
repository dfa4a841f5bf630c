"""Find a reference sound in a stream, by correlation."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from frtaudio.arrays import Real
from frtaudio.audio.examples import read_example
from frtaudio.engine.layout import as_frames
from frtaudio.engine.options import number, option, path, span
from frtaudio.engine.overlap_add import Segment
from frtaudio.engine.series import run_array, warn_of_notes
from frtaudio.engine.stage import Settings, Stage, Stream
from frtaudio.engine.windowed import WindowedStage
from frtaudio.engine.windows import MAX_FRAME_SAMPLES, Batch
from frtaudio.errors import ParameterError
from frtaudio.filters.bands import Bands
from frtaudio.filters.products import fractional_correlation
from frtaudio.transforms.analytic import analytic

_FEWEST_SAMPLES = 8  # anything shorter matches everywhere
_FRAME_RATIO = 4  # a frame is at least this many references long
_READ_SAMPLES = 1 << 23
_SILENCE = 1e-10  # of a frame's energy; a stretch with less holds only the rounding of the rest


class Match(NamedTuple):
    """A place where `find_sound` found its reference.

    Attributes
    ----------
    start_s, end_s : float
        In seconds.
    score : float
        How alike the two are, from 0 to 1.
    channel : int
        The channel that shows it best, counted from 1.
    """

    start_s: float
    end_s: float
    score: float
    channel: int


@dataclass(frozen=True)
class Find(Settings):
    """List the places where the file `reference`, or its stretch `reference_time` (s), occurs.

    The score is the normalised correlation, whatever the level and phase: 1 for an exact copy, and 0.71 for
    one under other sound of equal energy. The default `threshold` lets that sound be 5 dB the stronger.
    With `band` (Hz), only those frequencies are compared. The audio passes unchanged.
    """

    kind = "find"

    reference: Path = option(path)
    reference_time: tuple[float, float] = option(span, ":")
    band: tuple[float, float] | None = option(span, None)
    threshold: float = option(number(0.01, 1), 0.5)

    def start(self, stream: Stream) -> Stage:
        sound, samplerate = read_example("reference", self.reference, _READ_SAMPLES, self.reference_time)
        if sound.size + sound.shape[1] > _READ_SAMPLES:
            raise ParameterError(
                "reference", f"{self.reference} is too long; choose a part with reference-time"
            )
        return _Finder(stream, _template(sound, samplerate, stream), self)


@dataclass(frozen=True)
class _FindArray(Find):
    reference: Any = option(np.asarray)

    def start(self, stream: Stream) -> Stage:
        first, last = (
            round(min(max(end * stream.samplerate, 0), len(self.reference))) for end in self.reference_time
        )
        return _Finder(stream, _template(self.reference[first:last], stream.samplerate, stream), self)


def _template(sound: Real, samplerate: float, stream: Stream) -> Real:
    """The loudest channel of `sound` at the stream's rate. A mix of the channels might cancel."""
    length = round(len(sound) * stream.samplerate / samplerate)
    longest = MAX_FRAME_SAMPLES // (2 * _FRAME_RATIO * stream.channels)
    if not _FEWEST_SAMPLES <= length <= longest:
        limits = f"{_FEWEST_SAMPLES / stream.samplerate:.3g} to {longest / stream.samplerate:.3g} s"
        raise ParameterError(
            "reference", f"must last {limits} for this audio, not {len(sound) / samplerate:.3g} s"
        )
    template = sound[:, np.argmax(np.linalg.norm(sound, axis=0))].astype(float)
    if length != len(template):
        from scipy.signal import resample

        template = resample(template, length)
    if not template.any():
        raise ParameterError("reference", "is silent, so it cannot be found")
    return template


@dataclass(frozen=True)
class _Searched(Segment):
    matches: list[Match]


class _Finder(WindowedStage):
    """Each frame scores `hop` places, and half a reference either side to tell which of them are peaks.

    The order is 1, the only one at which a match scores the same wherever it lies in a frame.
    """

    def __init__(self, stream: Stream, template: Real, settings: Find) -> None:
        self._length, self._margin = len(template), len(template) // 2
        size = 1 << (_FRAME_RATIO * self._length - 1).bit_length()
        super().__init__(stream, size, size - self._length - 2 * self._margin)
        self._band = None
        if settings.band:
            low, high = (max(hz, 0) / stream.samplerate for hz in settings.band)
            self._band = Bands(size, 0, 1, [(low, high)], float)
            if self._band.empty:
                self.notes = (f"the band lies above the audio, which ends at {stream.samplerate / 2:g} Hz",)
        # Against an analytic reference the correlation's magnitude is its envelope, with one peak a match.
        reference = analytic(self._in_band(np.pad(template, (0, size - self._length))))
        reference[self._length :] = 0  # a score must depend only on the samples that normalise it
        self._reference = np.fft.fftshift(reference) / (np.linalg.norm(reference.real) or 1)
        self._threshold = settings.threshold
        self.matches: list[Match] = []

    def _in_band(self, frames: Real) -> Real:
        return self._band(frames) if self._band else frames

    def _scores(self, frames: Real) -> Real:
        """The score of a match that starts at each sample, as far as the frame holds all of it."""
        correlation = fractional_correlation(frames, self._reference, 1)[..., : self.size - self._length]
        running = np.cumsum(np.square(frames), axis=-1)
        energies = running[..., self._length - 1 : -1].copy()
        energies[..., 1:] -= running[..., : -self._length - 1]
        norms = np.sqrt(np.maximum(energies, _SILENCE * running[..., -1:]) / self.size)
        return np.divide(np.abs(correlation), norms, out=np.zeros_like(norms), where=norms > 0)

    def work(self, batch: Batch) -> Segment:
        from scipy.ndimage import maximum_filter1d

        by_channel = self._scores(self._in_band(batch.frames(np.ones(self.size))))
        scores = by_channel.max(axis=0)
        peaks = (scores >= self._threshold) & (scores == maximum_filter1d(scores, 2 * self._margin + 1))
        matches = []
        peaks[:, : self._margin] = peaks[:, self._margin + self.hop :] = False  # those of other frames
        for frame, place in np.argwhere(peaks):
            start, samplerate = int(batch.starts[frame] + place), self.stream.samplerate
            score, channel = min(float(scores[frame, place]), 1.0), int(by_channel[:, frame, place].argmax())
            matches.append(Match(start / samplerate, (start + self._length) / samplerate, score, channel + 1))
        return _Searched(Segment.of_input(batch).samples, batch.advance, matches)

    def collect(self, segment: Segment) -> Real:
        assert isinstance(segment, _Searched)
        gap = self._margin / self.stream.samplerate  # only peaks of exactly equal height are nearer
        for match in segment.matches:
            if not self.matches or match.start_s - self.matches[-1].start_s > gap:
                self.matches.append(match)
        return super().collect(segment)

    def report(self) -> dict[str, Any]:
        return {"matches": [match._asdict() for match in self.matches]}


def find_sound(
    audio: ArrayLike,
    samplerate: float,
    reference: ArrayLike,
    *,
    reference_time: Any = None,
    band: Any = None,
    threshold: float = Find.threshold,
    axis: int = 0,
    threads: int | None = None,
) -> list[Match]:
    """Find the copies of a sound, by normalised correlation (Bultheel and Martínez, section 10.3).

    Parameters
    ----------
    audio, reference : array, (frames,) or (frames, channels)
        Where to look, and what for. The loudest channel of `reference` is used.
    samplerate : float
        Of both, in Hz.
    reference_time : (low, high), optional
        The seconds to take from `reference`.
    band : (low, high), optional
        The frequencies to compare, in Hz.
    threshold : float
        The least score. A copy at any level scores 1, and 0.71 under other sound of equal energy.
    axis, threads : int
        The axis of time, and the threads to use: by default one for each core, up to 8.

    Returns
    -------
    list of Match
        By start.

    Examples
    --------
    >>> noise = np.random.default_rng(0).normal(size=8000)
    >>> [match.start_s for match in frtaudio.find_sound(noise, 8000, noise[2000:2400])]
    [0.25]
    """
    sound = as_frames(reference, axis, "reference")
    stretch: Any = ":" if reference_time is None else reference_time
    settings = _FindArray(sound, stretch, band, threshold)
    _, stages = run_array([settings], audio, samplerate, threads, axis=axis)
    warn_of_notes(stages)
    return stages[0].matches
