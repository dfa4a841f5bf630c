"""Cut a path into its rises and falls, and measure how much each is like a machine's glide."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from frtaudio.chirps.curves import local_mean, trend
from frtaudio.chirps.find.evidence import Evidence, Passage
from frtaudio.chirps.short import gradient, median
from frtaudio.chirps.track import Track

ROW = 0.005  # in the logarithm of frequency
PIECE = 5  # frames for which a path is straight
GENTLE = 8  # rows in a piece; steeper slopes are tried in proportion to their size
_WAKE = np.arange(-2, 12)  # frames from a leg's passing, in which its band is measured
_FEWEST_BINS = 24  # of that band
_RIPPLE, _RISE = 0.5, 0.6  # nats of that band's power: from bin to bin at most, and over what lies ahead
_UNBROKEN = 0.87  # the least presence of a leg that sweeps a band
_GAPS_COST = 5  # the power by which presence counts
_STEPPED = 0.9  # the slant of a scale
_LEAST_AREA = 40.0  # of a leg whose slant is told


def ripple(power: Evidence, points: Track) -> float:
    """The nats by which a `log_power` just behind a rise or fall varies from bin to bin."""
    (seconds, hertz), frames, order = points, power.frames, points.hertz.argsort()
    passed = np.arange(hertz.min(), hertz.max(), frames.bin_hz)
    moments = np.interp(passed, hertz[order], seconds[order]) + frames.hop_s * _WAKE[:, None]
    level = np.log(np.exp(power.at(moments, passed, clamp=True)).mean(0))
    return float(np.std(level - local_mean(level, 4)))


@dataclass(frozen=True)
class Leg:
    """One rise, fall or held note of a path through the `moving` evidence. `ridges` keeps held notes."""

    track: Track
    moving: Evidence
    ridges: Evidence
    power: Evidence

    @property
    def is_cut(self) -> bool:
        """Whether it reaches an end of the audio."""
        return min(self.track.start, self.power.seconds - self.track.end) < PIECE * self.power.frames.hop_s

    @cached_property
    def presence(self) -> float:
        """The share of its glide in which a smooth curve through it stands out.

        A path that hops between notes or syllables has no such curve.
        """
        points, seconds = self.track.every(self.moving.frames.hop_s), self.track.end - self.track.start
        weights = np.sqrt(abs(gradient(points.hertz))) + 1e-3
        smooth = np.exp(trend(np.log(points.hertz), weights, min(2 + int(seconds), 5)))
        heard = local_mean(np.minimum(self.moving.along(Track(points.seconds, smooth)), 3), PIECE)
        return float(np.average(heard > 0.7, weights=weights))

    @cached_property
    def slant(self) -> float:
        """The evidence along its short pieces over that along level ones, or 1 if it is too small to tell.

        This is above 1 for a glide, and below for a scale, whose notes are level.
        """
        points = self.track.every(self.ridges.frames.hop_s)
        if self.track.area < _LEAST_AREA or len(points.seconds) <= PIECE:
            return 1.0
        seconds, hertz = (sliding_window_view(each, PIECE + 1)[::2] for each in points)
        shifts, weights = np.exp(ROW * np.arange(-8, 9))[:, None, None], np.ptp(hertz, axis=1)
        slanted, level = (
            weights @ self.ridges.along(Track(seconds, shifts * each)).mean(-1).max(0)
            for each in (hertz, hertz.mean(1, keepdims=True))
        )
        return float(slanted / max(level, 1e-9))

    @cached_property
    def sweeps_a_band(self) -> bool:
        """Whether every frequency that it passes sounds just behind it, and more than those ahead.

        That holds for a glide however its echoes smear it. A scale sounds only its notes.
        """
        points = self.track.every(self.power.frames.hop_s)
        if np.ptp(points.hertz) < _FEWEST_BINS * self.power.frames.bin_hz or self.presence < _UNBROKEN:
            return False
        passage = Passage.of([points])
        rise = median(passage.on(self.power) - passage.ahead(self.power))
        return bool(ripple(self.power, points) < _RIPPLE and rise > _RISE)

    @cached_property
    def sureness(self) -> float:
        """1 for a glide, and less for each gap and step: a path through syllables or notes has many."""
        if self.slant >= 1 or self.sweeps_a_band:
            return self.presence**_GAPS_COST
        return self.presence**_GAPS_COST * max(self.slant - _STEPPED, 0) / (1 - _STEPPED)


def cut(path: Track) -> list[Track]:
    """Cut a path at its corners and where it turns."""
    climbs = np.rint(np.diff(np.log(path.hertz)) / ROW)
    corners = abs(np.diff(np.arcsinh(climbs / GENTLE))) > 0.45
    cuts, way = [0], climbs[0]
    for index in range(1, len(climbs)):
        if corners[index - 1] or way * climbs[index] < 0:
            cuts.append(index)
            way = 0
        way = way or climbs[index]
    return [path.between(path.seconds[a], path.seconds[b]) for a, b in pairwise([*cuts, len(climbs)])]
