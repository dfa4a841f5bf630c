"""The plain values that pass from finding to judging, subtracting and masking."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from frtaudio.arrays import Real
from frtaudio.chirps.short import median, spaced, steps

WAVER = 0.08  # of its pitch: a siren that turns back by less goes on
LONG_S = 1.7  # a siren with a longer period is traced, since it may change from one cycle to the next
BREATHLESS = 0.7  # of its period, for which a repeat sounds that all but runs into the next
PAUSE = 1.3  # periods: a longer gap between two repeats parts two bursts
DENSE_S = 0.15  # a room does not fall silent within so short a period
HOLD_S = 1.5  # the least that a siren holds its top
ONE_WAY = 0.7  # the directness of one rise or fall
TICK_S = 0.015  # by which a clock may seem late, in the longest frames
WHOOP_S = 0.3  # the least that an alarm sounds between two pauses
SWEEP_WIDTH = 3.5  # highest over lowest frequency: no siren rises or falls so far
FAR_ECHO = 100.0  # times fainter than a ping, at least, is a far wall's answer that passes for another
_SLOW_S = 1.0  # of a period
_HUMPS_HZ = 4000.0
_STEADY = 0.02  # of the period, by which a clock's beats seem off on average
_OFF_S = 0.5  # the least that a source is off for


class Track(NamedTuple):
    """A fundamental's course without a break, straight between its points. Seconds count from the excerpt."""

    seconds: Real
    hertz: Real

    @property
    def start(self) -> float:
        return float(self.seconds[0])

    @property
    def end(self) -> float:
        return float(self.seconds[-1])

    @property
    def area(self) -> float:
        """Sweep times duration, for a straight track. Rises and falls add up; held notes add nothing."""
        return float(np.sqrt(abs(steps(self.hertz)) * steps(self.seconds)).sum() ** 2)

    @property
    def width(self) -> float:
        """The highest frequency over the lowest."""
        return float(self.hertz.max() / max(self.hertz.min(), 1e-9))

    @property
    def directness(self) -> float:
        """The share of its range that lies between its ends: 1 for one rise or fall, 0 for a whole cycle."""
        return float(abs(self.hertz[-1] - self.hertz[0]) / (np.ptp(self.hertz) + 1e-9))

    @property
    def rate(self) -> float:
        """The median speed of its glide, in Hz/s, and at least 1."""
        points = self.every((self.end - self.start) / 32)
        return max(median(abs(steps(points.hertz)) / steps(points.seconds)), 1.0)

    def is_like(self, other: "Track") -> bool:
        """Whether the `other` lies in its band, and rises or falls as it does, within a factor of two."""
        ours, theirs = ((each.hertz[-1] - each.hertz[0]) / (each.end - each.start) for each in (self, other))
        is_in_band = self.hertz.min() < other.hertz.mean() < self.hertz.max()
        return bool(is_in_band and ours * theirs > max(ours**2, theirs**2) / 2)

    def at(self, seconds: Real) -> Real:
        """The frequency at any times, held beyond the ends."""
        return np.interp(seconds, self.seconds, self.hertz)

    def every(self, step: float) -> "Track":
        """The same course with evenly spaced points, at most `step` seconds apart."""
        seconds = spaced(self.start, self.end, int((self.end - self.start) / step) + 2)
        return Track(seconds, self.at(seconds))

    def between(self, start: float, end: float) -> "Track":
        """The part from `start` to `end`."""
        start, end = max(start, self.start), min(end, self.end)
        seconds = np.concatenate(
            [[start], self.seconds[(start < self.seconds) & (self.seconds < end)], [end]]
        )
        return Track(seconds, self.at(seconds))

    def turns(self, waver: float = 0) -> list[int]:
        """The points at which it begins, turns back by more than a share `waver`, and ends."""
        hertz, found, way = self.hertz.tolist(), [0, 0], 0
        for at, value in enumerate(hertz):
            change = value - hertz[found[-1]]
            if way * change > 0:
                found[-1] = at
            elif abs(change) > waver * value:
                found.append(at)
                way = 1 if change > 0 else -1
        return [0, *found[2:-1], len(hertz) - 1]

    def cut(self, points: Iterable[int]) -> list["Track"]:
        """Its parts from each of some points to the next."""
        return [Track(self.seconds[a : b + 1], self.hertz[a : b + 1]) for a, b in pairwise(points)]

    def legs(self, waver: float = 0) -> list["Track"]:
        """Its rises and falls."""
        return self.cut(self.turns(waver))

    def moved(self, seconds: float = 0, times: float = 1) -> "Track":
        """The same course, `seconds` later and `times` as high."""
        return Track(self.seconds + seconds, self.hertz * times)


@dataclass(frozen=True)
class Event:
    """One source that was judged to be a chirp. Its tracks follow each other."""

    kind: str
    tracks: tuple[Track, ...]
    period: float | None = None
    beats: tuple[float, ...] = ()  # the same moment of each repeat
    is_rough: bool = False  # so that any other way of finding it is better

    @cached_property
    def spans(self) -> Real:
        """The start and the end of each track, `(2, tracks)`."""
        return np.array([(track.start, track.end) for track in self.tracks]).T

    @property
    def middle(self) -> Track:
        """The track that stands for all of a train's."""
        return self.tracks[len(self.tracks) // 2]

    def few(self, count: int) -> "Event":
        """The event with at most `count` tracks, and their beats, from its middle."""
        first = max(len(self.tracks) - count, 0) // 2
        return replace(self, tracks=self.tracks[first:][:count], beats=self.beats[first:][:count])

    def times(self, ratio: float) -> "Event":
        """The same event at another pitch."""
        return replace(self, tracks=tuple(track.moved(times=ratio) for track in self.tracks))

    def moved(self, seconds: float) -> "Event":
        """The same event, so much later."""
        tracks, beats = (track.moved(seconds) for track in self.tracks), np.add(self.beats, seconds)
        return replace(self, tracks=tuple(tracks), beats=tuple(beats))

    def in_bursts(self) -> list["Event"]:
        """An event for each time that its source is switched on. A repeat that is drowned ends no burst."""
        if not self.period:
            return [self]
        runs = bursts(self.beats, self.period, _OFF_S)
        owners = np.searchsorted([beats[0] for beats in runs[1:]], self.spans[0], "right")
        return [
            replace(self, tracks=tuple(compress(self.tracks, owners == index)), beats=tuple(beats))
            for index, beats in enumerate(runs)
            if index in owners
        ]

    @property
    def longest_burst(self) -> "Event":
        return max(self.in_bursts(), key=lambda burst: len(burst.tracks))

    def during(self, start: float, end: float) -> list[Track]:
        """The tracks that reach into some seconds."""
        return list(compress(self.tracks, ((self.spans[0] < end) & (start < self.spans[1])).tolist()))

    def sounds_at(self, seconds: Real) -> NDArray[np.bool_]:
        """Which of some moments lie within a track."""
        starts, ends = self.spans[..., None]
        return ((starts <= seconds) & (seconds <= ends)).any(0)

    @cached_property
    def _lateness(self) -> Real:
        """The share of the period by which each beat comes late or early."""
        return abs(np.diff(self.beats) / self.period - 1) if self.period else np.ones(1)

    @property
    def is_steady(self) -> bool:
        """Whether it repeats as a clock ticks, without a pause."""
        return bool(self._lateness.mean() < _STEADY)

    @cached_property
    def keeps_its_period(self) -> bool:
        """Whether most of its beats do. If pings come at any moments, it is only their usual gap."""
        return self.kind != "ping" or median(self._lateness) < 2 * _STEADY

    @property
    def has_long_period(self) -> bool:
        return (self.period or 0) > LONG_S

    @cached_property
    def is_dense_train(self) -> bool:
        """Whether it is quick pings that all but run into each other, as an FMCW sonar's do."""
        if self.kind != "ping" or not self.period or self.period > DENSE_S:
            return False
        return bool(np.median(self.spans[1] - self.spans[0]) > BREATHLESS * self.period)

    @property
    def fills_a_band(self) -> bool:
        """Whether it is a dense train above the pitches at which voices and instruments have steady humps."""
        return self.is_dense_train and self.tracks[0].hertz.min() > _HUMPS_HZ

    @property
    def _is_folded_siren(self) -> bool:
        """Whether it is a siren that was found by folding, so that each cycle is a track from its beat on."""
        return self.kind == "siren" and self.middle.start in self.beats

    @property
    def is_yelp(self) -> bool:
        """Whether it is a folded siren with enough cycles for a template."""
        return self._is_folded_siren and len(self.tracks) > 3

    @property
    def is_slow_yelp(self) -> bool:
        """Whether it is a yelp with a wail's or a whoop's period, which tones can follow."""
        return self.is_yelp and (self.period or 0) > _SLOW_S

    @property
    def is_whooping(self) -> bool:
        """Whether it is a folded siren that falls silent between its whoops."""
        return self._is_folded_siren and self.middle.end - self.middle.start < BREATHLESS * (self.period or 0)


def pauses(beats: ArrayLike, period: float, least: float = 0) -> NDArray[np.intp]:
    """The indices of the beats that follow a pause, which adds at `least` so much to a period."""
    return np.flatnonzero(np.diff(beats) > max(PAUSE * period, period + least)) + 1


def bursts(beats: ArrayLike, period: float, least: float = 0) -> list[Real]:
    """Some beats, in the runs between their `pauses`."""
    return np.split(np.asarray(beats), pauses(beats, period, least))


def off_beat(gaps: Real, period: float) -> Real:
    """The share of a period by which each gap misses a whole number of them. Pings may be missing."""
    beats = gaps / period
    return abs(beats - np.rint(beats).clip(1))


def train_of(pings: Sequence[Track]) -> Event:
    """Some pings that follow each other, at any moments. Its period is their usual distance."""
    beats = tuple(ping.start for ping in pings)
    return Event("ping", tuple(pings), median(np.diff(beats)), beats)


def joined(tracks: Iterable[Track]) -> Track:
    """One track through others that follow each other. Where they overlap, the earlier one holds."""
    seconds, hertz = map(np.concatenate, zip(*tracks, strict=True))
    onward = np.ones(len(seconds), bool)
    onward[1:] = seconds[1:] > np.maximum.accumulate(seconds)[:-1] + 1e-9
    return Track(seconds[onward], hertz[onward])


class Sound(NamedTuple):
    """What a step takes out of an excerpt: `(channels, samples)` from the sample `first` on."""

    first: int
    samples: Real

    @property
    def place(self) -> tuple[slice, slice]:
        """Its index in the excerpt."""
        return slice(None), slice(self.first, self.first + self.samples.shape[1])


class Lead(NamedTuple):
    """A straight piece of what may be a lone sweep's front. It gets a closer look if nothing explains it."""

    track: Track
    evidence: float


class Refusal(NamedTuple):
    """What was nearly taken for a chirp, and why it was not, in the user's words."""

    track: Track
    reason: str
    tune: Event | None = None  # or a slide, which no other way of finding it may then take
