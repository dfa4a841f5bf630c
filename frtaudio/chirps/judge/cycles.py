"""Judge legs that are each too small to prove a siren, but come again and again without a breath between.

These sirens repeat too few times, or too unevenly, for folding to find them.
"""

from itertools import pairwise

import numpy as np

from frtaudio.chirps.find.glides import HOP_S, RANGE
from frtaudio.chirps.find.legs import Leg
from frtaudio.chirps.track import Event, joined

_LEAST_AREA = 640.0  # of all the legs that come again: a baby's cries or a guitar's slides have up to 430
_GAP_S = 0.25  # within a run of legs
_BRIEFEST_S, _SAME = 0.5, 0.15  # of a cycle, and the share of its swing by which the next may differ
_PRESENT, _SMALLEST, _LARGEST = 0.85, 50.0, 300.0  # a whoop's presence, and the area for which it may count
_FEWEST, _WITHIN_S, _SAME_RATE = 3, 4.0, 0.3  # whoops, within a time, whose rates differ by up to a share
_BREATHLESS = 0.7  # of that time, which legs must fill
_PAUSE_S = 1.0  # that ends a burst of whoops


def _goes_on(early: Leg, late: Leg) -> bool:
    leap = abs(np.log(late.track.hertz[0] / early.track.hertz[-1]))
    return late.track.start - early.track.end < _GAP_S and leap < np.log(RANGE)


def cycles_around(legs: list[Leg], index: int) -> list[Leg]:
    """The unbroken legs around one, if they go up and down and then the very same way again."""
    breaks = [0, *(at for at in range(1, len(legs)) if not _goes_on(legs[at - 1], legs[at])), len(legs)]
    run = next(legs[first:last] for first, last in pairwise(breaks) if first <= index < last)
    if sum(leg.track.area * leg.sureness for leg in run if leg.track.area > 1) < _LEAST_AREA:
        return []
    pitch = np.log(joined(leg.track for leg in run).every(HOP_S).hertz)
    for lag in range(round(_BRIEFEST_S / HOP_S), 2 * len(pitch) // 3):
        early, late = pitch[:-lag], pitch[lag:]
        if np.quantile(abs(late - early), 0.75) < _SAME * early.std() and np.ptp(early) > np.log(RANGE):
            return run
    return []


def _has_whoops(burst: list[Leg], sensitivity: float) -> bool:
    """Whether enough legs sweep at one rate, and leave no time to breathe."""
    tracks, whole = [leg.track for leg in burst], np.array([leg.sweeps_a_band for leg in burst])
    starts, ends, areas = np.transpose([(each.start, each.end, each.area) for each in tracks])
    rates = np.array([each.hertz[-1] - each.hertz[0] for each in tracks]) / (ends - starts)
    for start, rate in zip(starts[whole], rates[whole], strict=True):
        soon = (start <= starts) & (starts < start + _WITHIN_S)
        alike = whole & soon & (abs(rates / rate - 1) < _SAME_RATE)
        moments = np.linspace(starts[alike].min(), ends[alike].max())[:, None]
        if (
            alike.sum() >= _FEWEST
            and np.minimum(areas[alike], _LARGEST).sum() * sensitivity**2 > _LEAST_AREA
            and ((starts <= moments) & (moments <= ends)).any(1).mean() > _BREATHLESS
        ):
            return True
    return False


def judge_whoops(legs: list[Leg], sensitivity: float) -> list[Event]:
    """The sirens that someone sounds by hand, in bursts of quick rises that keep no period."""
    bursts: list[list[Leg]] = []
    for leg in legs:
        if leg.track.area > _SMALLEST and leg.presence > _PRESENT:
            if not bursts or leg.track.start - bursts[-1][-1].track.end > _PAUSE_S:
                bursts.append([])
            bursts[-1].append(leg)
    proven = (burst for burst in bursts if _has_whoops(burst, sensitivity))
    return [Event("siren", tuple(leg.track for leg in burst)) for burst in proven]
