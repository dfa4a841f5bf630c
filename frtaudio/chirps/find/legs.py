"""Cut a path into its rises and falls, and measure how much each is like a machine's glide."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from frtaudio.chirps.curves import local_mean, trend
from frtaudio.chirps.find.evidence import Evidence
from frtaudio.chirps.track import Track

ROW = 0.005  # in the logarithm of frequency
PIECE = 5  # frames for which a path is straight
GENTLE = 8  # rows in a piece; steeper slopes are tried in proportion to their size


@dataclass(frozen=True)
class Leg:
    """One rise, fall or held note of a path.

    `presence` is the share of its glide in which a smooth curve through it stands out. A path that hops
    between notes or syllables has no such curve. `slant` is the evidence along its short pieces over that
    along level ones: above 1 for a glide, and below for a scale, whose notes are level.
    """

    track: Track
    presence: float
    slant: float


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


def presence(leg: Track, evidence: Evidence) -> float:
    points = leg.every(evidence.frames.hop_s)
    weights = np.sqrt(abs(np.gradient(points.hertz))) + 1e-3
    smooth = np.exp(trend(np.log(points.hertz), weights, min(2 + int(leg.end - leg.start), 5)))
    heard = local_mean(np.minimum(evidence.along(Track(points.seconds, smooth)), 3), PIECE)
    return float(np.average(heard > 0.7, weights=weights))


def slant(leg: Track, evidence: Evidence, least_area: float) -> float:
    """A leg's slant, or 1 if it is too small to tell."""
    points = leg.every(evidence.frames.hop_s)
    if leg.area < least_area or len(points.seconds) <= PIECE:
        return 1.0
    seconds, hertz = (sliding_window_view(each, PIECE + 1)[::2] for each in points)
    shifts, weights = np.exp(ROW * np.arange(-8, 9))[:, None, None], np.ptp(hertz, axis=1)
    slanted, level = (
        weights @ evidence.along(Track(seconds, shifts * each)).mean(-1).max(0)
        for each in (hertz, hertz.mean(1, keepdims=True))
    )
    return float(slanted / max(level, 1e-9))


def swing(leg: Track, power: Evidence) -> float:
    """The nats by which a `log_power` rises and falls along a leg, without its extremes and its speckle."""
    seconds, hertz = leg.every(power.frames.hop_s)
    around = power.at(seconds, hertz + power.frames.bin_hz * np.arange(-2, 3)[:, None], clamp=True)
    low, high = np.quantile(local_mean(np.exp(around).mean(0), 1), [0.1, 0.9])
    return float(np.log(high / max(low, 1e-9 * high)))
