"""Find where a siren turns too sharply for a tone's smooth phase, so that each leg is fitted alone."""

from itertools import pairwise

import numpy as np

from frtaudio.chirps.subtract.refine import cut
from frtaudio.chirps.subtract.tone import POINTS_PER_CROSSING, Tone
from frtaudio.chirps.track import WAVER, Track

_ROUND = 3  # twice as far from a turn, a parabola has left it by 4 times as much, and a corner by 2
_STEPS = 8  # in the longest leg
_SHORTEST = 4 * POINTS_PER_CROSSING  # grid points in a leg


def between_corners(tone: Tone) -> list[Tone]:
    """The parts of a tone from each corner to the next."""
    frequency = tone.frequency
    ends = np.array(Track(tone.samples, frequency).turns(WAVER))
    turns, shorter = ends[1:-1], np.minimum(np.diff(ends)[:-1], np.diff(ends)[1:])
    # How far the pitch has left each turn, a step and two steps to both sides. Both lie within its legs.
    beside = np.minimum(np.diff(ends).max() // _STEPS, shorter // 2) * np.array([[-1], [1]])
    near, far = (abs(frequency[turns + times * beside] - frequency[turns]).sum(0) for times in (1, 2))
    corners = turns[(far < _ROUND * near) & (shorter > _SHORTEST)]
    return [cut(tone, first, last) for first, last in pairwise([0, *corners, len(frequency)])]
