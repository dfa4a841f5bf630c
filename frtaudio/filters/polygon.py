"""A convex polygon of the time-frequency plane, cut out by one mask for each edge."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from frtaudio.arrays import Real
from frtaudio.filters.bands import soft_step
from frtaudio.filters.products import mask_domains
from frtaudio.transforms.abcd import ABCD
from frtaudio.transforms.analytic import analytic
from frtaudio.transforms.lct import LCT

Corners = Sequence[tuple[float, float]]


def outward_normals(corners: Corners) -> Real:
    """For the edge from each corner to the next, a vector that points out of the polygon.

    The corners may run either way round. Raises `ValueError` unless they enclose a convex area.
    """
    points = np.array(corners) - corners[0]
    steps = np.roll(points, -1, axis=0) - points
    normals = steps[:, ::-1] * [1, -1]
    beyond = np.einsum("ek,eck->ec", normals, points - points[:, None])  # each corner, from each edge
    rounding = 1e-9 * np.ptp(points, axis=0).prod()
    if np.abs(beyond).max() <= rounding:
        raise ValueError("they lie on one line, and enclose nothing")
    if beyond.min() < -rounding and beyond.max() > rounding:
        raise ValueError("they must go round a convex polygon in order; split any other into several stages")
    return normals * -np.sign(beyond.sum())


class PolygonMasks:
    """A plan that finds the part of real frames inside a convex polygon (Bultheel and Martínez, Figure 17).

    `corners` are (sample, cycles per sample). `fade` has the same units: it holds the half-axes of the
    ellipse, around each point of an edge, over which the mask falls to zero outside the polygon.

    An edge is a single point in the domain whose axis is at right angles to it. On a sampled grid that axis
    is periodic, and what a rotation pushes off one end would come back on the wrong side of the edge. So
    each frame is padded to twice its length and reduced to its positive frequencies, which are then centred:
    it fills the middle quarter of the plane, and stays on the grid at every angle.
    """

    def __init__(self, size: int, corners: Corners, fade: tuple[float, float]) -> None:
        self._size, self._grid = size, 2 * size
        self._place = np.arange(self._grid) - size
        self._centring = np.array([1, -1j, -1, 1j])[self._place % 4]  # down by a quarter of the sample rate
        units = np.array([1, self._grid])  # samples and bins, in which the FrFT is a rotation
        normals = outward_normals(corners) / units
        self._normals = normals / np.hypot(*normals.T)[:, None]
        self._limits = np.sum(self._normals * (np.array(corners) - [0, 0.25]) * units, axis=1)
        self._fades = np.hypot(*(self._normals * fade * units).T)
        angles = (math.atan2(b, a) for a, b in self._normals)
        self._plans = [LCT(self._grid, ABCD.rotation(angle * 2 / math.pi)) for angle in angles]

    def __call__(self, frames: Real, starts: Real) -> Real:
        """The part of `(..., count, size)` frames, which begin at the samples `starts`, in the polygon."""
        before = self._size - self._size // 2
        middle = np.s_[..., before : before + self._size]
        padded = np.zeros((*frames.shape[:-1], self._grid), frames.dtype)
        padded[middle] = frames
        centred = analytic(padded)
        centred *= self._centring
        part = mask_domains(centred, self._masks(starts + self._size // 2, frames))
        return (part[middle] * self._centring[middle].conj()).real.astype(frames.dtype)

    def _masks(self, centres: Real, like: Real) -> Iterator[tuple[LCT, Real]]:
        for plan, normal, limit, fade in zip(
            self._plans, self._normals, self._limits, self._fades, strict=True
        ):
            edge = limit - normal[0] * centres  # where it crosses the domain's axis, in each frame
            if edge.min() < self._size:
                yield plan, soft_step((self._place - edge[:, None]) / fade).astype(like.dtype)
