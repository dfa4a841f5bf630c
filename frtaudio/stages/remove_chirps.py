"""Remove chirps, found blind or pointed at, from a stream or an array."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from frtaudio.audio.examples import read_example
from frtaudio.chirps.chirp import Chirp, describe
from frtaudio.chirps.lists import Entry, Points, as_entries, check_entries
from frtaudio.chirps.pointed import options as pointing
from frtaudio.chirps.pointed.backlog import Backlog
from frtaudio.chirps.pointed.choice import Choice
from frtaudio.chirps.pointed.options import Played, Span
from frtaudio.chirps.pointed.removal import Removal, Remover
from frtaudio.chirps.pointed.stream import Sound, SoundRemover
from frtaudio.chirps.stream import ChirpRemover, Request
from frtaudio.chirps.track import Track
from frtaudio.engine import options
from frtaudio.engine.series import run_array, warn_of_notes
from frtaudio.engine.stage import Settings, Stream
from frtaudio.errors import ParameterError

_REFERENCE_SAMPLES = 1 << 24
_LEAST_LOOK_AHEAD_S = 2.0


@dataclass(frozen=True)
class RemoveChirps(Settings):
    """Find chirps and subtract them. `remove_chirps` describes the options."""

    kind: ClassVar[str] = "remove-chirps"

    time: Span | None = options.option(options.span, None)
    band: Span | None = options.option(options.span, None)
    rate: Span | None = options.option(options.span, None)
    duration: Span | None = options.option(options.span, None)
    sensitivity: float = options.option(options.number(0.01, 100), 1.0)
    track: tuple[Points, ...] | None = options.option(pointing.tracks, None)
    example: tuple[Span, ...] | None = options.option(pointing.examples, None)
    reference: Any = field(default=None, metadata={"convert": pointing.reference, "file": True})
    chirps: Any = field(default=None, metadata={"convert": pointing.chirp_list, "file": True})
    reduce: float | None = options.option(options.number(0), None)
    look_ahead: float | None = options.option(options.number(_LEAST_LOOK_AHEAD_S), None)

    def start(self, stream: Stream, source: Path | None = None, seconds: float = math.inf) -> Removal:
        """A fresh stage. If the stream is the whole file `source`, examples are read ahead from that.

        Where its length in `seconds` is known, a place past the end is refused before any work.
        """
        entries = () if self.chirps is None else as_entries(self.chirps)
        self._check(entries, stream.samplerate, seconds)
        blind = all(each is None for each in (self.track, self.example, self.reference, self.chirps))
        choice = Choice([entry for entry in entries if not entry.follow])
        given = (*(self.track or ()), *(entry.track for entry in entries if entry.follow))
        tracks = tuple(
            track for track in given if self.admits(describe(Track(*np.transpose(track)), "tone", 0))
        )
        dropped = [_outside(track) for track in given if track not in tracks]
        searches = blind or bool(choice.entries)
        look_ahead = self._look_ahead_each(sum(map(bool, (self.reference, self.example, searches or tracks))))

        def admits(chirp: Chirp, cut: bool) -> bool:
            return self.admits(chirp, cut) and (blind or choice.admits(chirp, cut))

        def conclude(seconds: float, chirps: list[Chirp]) -> list[str]:
            self._check(entries, stream.samplerate, seconds)
            unmet = choice.notes(chirps, any((self.time, self.band, self.rate, self.duration)))
            empty = [] if self.chirps is None or entries else ["the list is empty, so it changed nothing"]
            return [*self._out_of_reach(stream.samplerate, seconds), *unmet, *dropped, *empty]

        # The surest way goes first, and so hides its sound from the others.
        removers: list[Remover] = []
        backlog = None
        if self.reference:
            removers.append(SoundRemover(stream, self._played(stream), self.admits, look_ahead))
        if self.example:
            example, backlog = self._learning(stream, self.example, source)
            removers.append(SoundRemover(stream, example, self.admits, look_ahead))
        if searches or tracks:
            time = self.time if self.time and not tracks else (-math.inf, math.inf)
            request = Request(admits, time, self.sensitivity, tracks, searches, look_ahead)
            removers.append(ChirpRemover(stream, request))
        return Removal(stream, removers, self.reduce, backlog, conclude)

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

    def _check(self, entries: Sequence[Entry], samplerate: float, seconds: float) -> None:
        pointing.check_tracks(self.track or (), samplerate, seconds)
        pointing.check_examples(self.example or (), seconds)
        check_entries(entries, samplerate, seconds)

    def _out_of_reach(self, samplerate: float, seconds: float) -> Iterator[str]:
        for name, limits, end, unit in (
            ("time", self.time, seconds, "s"),
            ("band", self.band, samplerate / 2, "Hz"),
        ):
            if limits and not (limits[0] < end and limits[1] > 0) and end:
                shown = ":".join(f"{each:g}" if math.isfinite(each) else "" for each in limits)
                yield f"{name} {shown} lies outside the audio, which spans 0 to {end:g} {unit}"

    def _look_ahead_each(self, ways: int) -> float | None:
        """The ways of removing run in a row, so their lags add up."""
        if self.look_ahead is not None and self.look_ahead < _LEAST_LOOK_AHEAD_S * ways:
            least = f"{_LEAST_LOOK_AHEAD_S * ways:g} s for {ways} ways of pointing"
            raise ParameterError("look_ahead", f"must be at least {least}, not {self.look_ahead:g}")
        return self.look_ahead and self.look_ahead / max(ways, 1)

    def _played(self, stream: Stream) -> Sound:
        from frtaudio.chirps.pointed.reference import Reference  # the blind search need not wait for SciPy

        played = self.reference
        if isinstance(played, Path):
            played = Played(*read_example("reference", played, _REFERENCE_SAMPLES))
            if played.samples.size + played.samples.shape[1] > _REFERENCE_SAMPLES:
                raise ParameterError(
                    "reference", f"{self.reference} is too long; cut it to one sweep or ping"
                )
        return Reference(played.samples, played.samplerate or stream.samplerate, stream.samplerate)

    def _learning(
        self, stream: Stream, spans: Sequence[Span], source: Path | None
    ) -> tuple[Sound, Backlog | None]:
        from frtaudio.chirps.pointed.example import Example

        example = Example(stream.samplerate, self.sensitivity)
        if source:
            stretches = (read_example("example", source, sys.maxsize, span)[0] for span in spans)
            example.learn([each.astype(stream.dtype) for each in stretches])
            return example, None
        if self.look_ahead is not None and (last := max(high for _, high in spans)) > self.look_ahead:
            cause = f"a stream waits for its example, which ends at {last:g} s; look that far ahead"
            raise ParameterError("look_ahead", f"{cause}, or give an earlier example")
        return example, Backlog(stream, spans, example.learn)


def _outside(track: Points) -> str:
    return (
        f"the track from {track[0][0]:g} to {track[-1][0]:g} s lies outside the limits, so it changed nothing"
    )


def _meets(limits: Span | None, low: float, high: float) -> bool:
    return limits is None or (limits[0] <= high and low <= limits[1])


def detect_chirps(
    audio: ArrayLike,
    samplerate: float,
    *,
    axis: int = 0,
    time: Span | None = None,
    band: Span | None = None,
    rate: Span | None = None,
    duration: Span | None = None,
    sensitivity: float = 1.0,
    threads: int | None = None,
) -> list[Chirp]:
    """List the sweeps, pings and sirens that `remove_chirps` would take out.

    Parameters
    ----------
    audio, samplerate, axis, time, band, rate, duration, sensitivity, threads
        As for `remove_chirps`.

    Returns
    -------
    list of Chirp
        By start. Give some of them to `remove_chirps` as `chirps`, to remove those alone.

    Examples
    --------
    >>> t = np.arange(16000) / 8000
    >>> (chirp,) = frtaudio.detect_chirps(np.sin(2 * np.pi * (500 + 400 * t) * t), 8000)
    >>> round(chirp.rate_hz_per_s, -1)
    800.0
    """
    settings = RemoveChirps(time, band, rate, duration, sensitivity)
    _, stages = run_array([settings], audio, samplerate, threads, axis=axis)
    warn_of_notes(stages)
    return stages[0].chirps


def remove_chirps(
    audio: ArrayLike,
    samplerate: float,
    *,
    axis: int = 0,
    track: Any = None,
    example: Any = None,
    reference: Any = None,
    chirps: Any = None,
    reduce: float | None = None,
    look_ahead: float | None = None,
    time: Span | None = None,
    band: Span | None = None,
    rate: Span | None = None,
    duration: Span | None = None,
    sensitivity: float = 1.0,
    threads: int | None = None,
) -> NDArray[Any]:
    """Remove sweeps, pings and sirens, or only the sounds that you point at (docs/pointing.md).

    Parameters
    ----------
    audio : array, (frames,) or (frames, channels)
        Floats with full scale at 1, or integer PCM.
    samplerate : float
        In Hz.
    axis : int
        The axis of time: -1 for (channels, frames).
    track : list of (s, Hz), or a list of those, optional
        Rough points along a tone.
    example : (s, s), or a list of those, optional
        When the sound is alone. Its likes go, before and after.
    reference : array, (array, Hz) or path, optional
        The signal that was played. A bare array has the audio's sample rate.
    chirps : list of Chirp, or path, optional
        The ones to remove: from `detect_chirps`, ``detect --json`` or Audacity labels.
    reduce : float, optional
        Turn the sound down by this many dB, in place of removing it.
    look_ahead : float, optional
        Use no audio from more than this many seconds later, as a live stream would. 2 at least.
    time, band : (low, high), optional
        Take only chirps that reach into these seconds and Hz; each goes whole. An end may be None.
    rate, duration : (low, high), optional
        Take only chirps with these Hz/s and seconds. Rates match rising and falling chirps alike,
        unless one is negative.
    sensitivity : float
        Above 1 also takes shorter and less regular glides, such as birds, and looser likes of an example.
    threads : int, optional
        By default one for each core, up to 8.

    Returns
    -------
    array
        In the shape and type of `audio`. Samples away from what was removed are unchanged.

    Examples
    --------
    >>> t = np.arange(16000) / 8000
    >>> sweep = np.hanning(16000) * np.sin(2 * np.pi * (500 + 400 * t) * t)
    >>> print(frtaudio.remove_chirps(sweep, 8000).std() < 0.01 * sweep.std())
    True
    >>> print(round(frtaudio.remove_chirps(sweep, 8000, reference=sweep, reduce=20).std() / sweep.std(), 2))
    0.1
    """
    if isinstance(reference, np.ndarray | tuple):
        reference = Played.of(reference, axis)
    settings = RemoveChirps(
        time, band, rate, duration, sensitivity, track, example, reference, chirps, reduce, look_ahead
    )
    output, stages = run_array([settings], audio, samplerate, threads, axis=axis)
    warn_of_notes(stages)
    return output
