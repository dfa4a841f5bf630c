"""Which seconds of a file the page can play, within a number of bytes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from frtaudio.plots.panels import Span

_WHOLE_S = 120  # a file this short can be played anywhere
_LONGEST_S = (30, 15, 8, 4, 2)  # of one item's excerpt: the first at which all fit
_CONTEXT_S = 0.75
_JOINED_S = 120  # the longest clip
_FAIR_BITRATE, _BEST_BITRATE = 28_000, 128_000
_OVERHEAD_S = 0.3  # a clip's header, as seconds at the fair bitrate
_MOST_TRIALS_S = 240  # trying a near miss costs as much as removing it


@dataclass(frozen=True)
class Excerpts:
    """What to play for each chirp and near miss, or None; and the `spans` that hold the chirps' shares."""

    chirps: list[Span | None]
    near_misses: list[Span | None]
    spans: list[Span]
    bitrate: int


def choose(
    chirps: Sequence[Span], near_misses: Sequence[Span], seconds: float, most_bytes: float
) -> Excerpts:
    """Fit three clips of each excerpt in `most_bytes`: at a lower bitrate, then shorter, then fewer.

    Chirps that lie close share their clips. Each near miss has its own, in which it is removed on trial.
    """
    room = 8 * most_bytes / 3 / _FAIR_BITRATE
    for longest in _LONGEST_S:
        trials = [_around(each, longest, seconds) for each in near_misses]
        if _cost(trials) <= min(room / 3, _MOST_TRIALS_S):
            break
    tried = _thinned(trials, min(room / 3, _MOST_TRIALS_S))
    trials_cost = _cost([each for each in tried if each])
    heard: list[Span | None]
    if seconds <= _WHOLE_S:
        heard, spans = [_around(each, math.inf, seconds) for each in chirps], [(0.0, seconds)]
    else:
        for longest in _LONGEST_S:
            wanted = [_around(each, longest, seconds) for each in chirps]
            if fits := _cost(_joined(wanted)) <= room - trials_cost:
                break
        heard = [*wanted] if fits else _thinned(wanted, room - trials_cost)
        spans = _joined([each for each in heard if each])
    bitrate = _FAIR_BITRATE * room / max(_cost(spans) + trials_cost, 1)
    return Excerpts(heard, tried, spans, int(min(bitrate, _BEST_BITRATE)))


def _around(item: Span, longest: float, seconds: float) -> Span:
    """The item with some context; its middle if that is too long."""
    middle, half = (item[0] + item[1]) / 2, min((item[1] - item[0]) / 2 + _CONTEXT_S, longest / 2)
    return max(round(middle - half, 2), 0), min(round(middle + half, 2), seconds)


def _cost(spans: Sequence[Span]) -> float:
    return sum(end - start + _OVERHEAD_S for start, end in spans)


def _joined(spans: Sequence[Span]) -> list[Span]:
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1] and end - joined[-1][0] <= _JOINED_S:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))
    return joined


def _thinned(spans: Sequence[Span], room: float) -> list[Span | None]:
    """As many `spans` as fit, evenly spread, and None for the others."""
    if _cost(spans) <= room:
        return [*spans]
    count = int(room / max(_cost([each]) for each in spans))
    kept = set(np.linspace(0, len(spans) - 1, count).astype(int).tolist())
    return [each if index in kept else None for index, each in enumerate(spans)]
