"""Follow seeds frame by frame into ridges: rough tracks, good to a fraction of a bin."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.curves import likeliest_run, sweep_law
from frtaudio.chirps.find.search import Seed
from frtaudio.chirps.short import gradient
from frtaudio.kernels.carrier import FRAME_POINTS, follow_ridge

FEWEST_FRAMES = 3
_FRAME = 0.75  # of the seed's. A short ridge is followed again in frames half as long,
_CLEAR = 4.0  # if it is this prominent
# Agilities: one follower coasts far through loud passages, the other takes bends.
_STIFF, _SUPPLE = 0.01, 0.15
_NIMBLE = 0.5  # a third, in frames half as long, keeps up with birds and whistles if they are wanted
_DETOUR = 1.5  # bins


@dataclass(frozen=True)
class Ridge:
    """A frequency, in cycles per sample, at evenly spaced `samples`. Unseen ones have infinite variance."""

    seed: Seed
    samples: Real
    frequency: Real
    variance: Real
    prominence: Real  # the log of the ridge's power over its flanks'

    @property
    def hop(self) -> float:
        """The samples from one point to the next."""
        return float(self.samples[1] - self.samples[0])

    @cached_property
    def area(self) -> float:
        """Sweep times duration."""
        return float(np.ptp(self.frequency) * (self.samples[-1] - self.samples[0]))

    @cached_property
    def glide(self) -> Real:
        """Each point's share of the root of the area."""
        return np.sqrt(abs(gradient(self.frequency)) * self.hop) if len(self.samples) > 1 else np.zeros(1)

    @cached_property
    def strength(self) -> float:
        """Prominence summed over the glide, so that frame lengths compare and held notes add nothing."""
        return float(np.minimum(self.prominence, _CLEAR) @ self.glide)

    def holds(self, seed: Seed) -> bool:
        """Whether `seed` lies on this ridge."""
        if not self.samples[0] <= seed.centre <= self.samples[-1]:
            return False
        miss = np.interp(seed.centre, self.samples, self.frequency) - seed.frequency
        return bool(abs(miss) * seed.size < 2)


def _follow(pair: Real, seed: Seed, share: float, agility: float) -> Ridge:
    """The ridge through `seed`, in frames that are `share` of the seed's."""
    step = max(round(share * seed.size / FRAME_POINTS), 1)
    size = step * FRAME_POINTS
    rows = follow_ridge(pair, seed.centre, step, seed.frequency * size, seed.rate * size**2 / 2, agility)
    return Ridge(seed, rows[:, 0], rows[:, 1] / size, rows[:, 2] / size**2, rows[:, 3])


def _machine_ridge(pair: Real, seed: Seed) -> Ridge:
    supple = _follow(pair, seed, _FRAME, _SUPPLE)
    if len(supple.samples) >= 2 * FEWEST_FRAMES:
        return max(_follow(pair, seed, _FRAME, _STIFF), supple, key=lambda ridge: ridge.strength)
    if supple.prominence.max() > _CLEAR:
        return _follow(pair, seed, _FRAME / 2, _STIFF)
    return supple


def best_ridge(pair: Real, seed: Seed, sensitivity: float) -> Ridge:
    """The ridge through `seed` of the follower that suits it."""
    ridge = _machine_ridge(pair, seed)
    if sensitivity <= 1 or ridge.prominence.max() < _CLEAR:  # in noise, it would find a path anywhere
        return ridge
    return max(ridge, _follow(pair, seed, _FRAME / 2, _NIMBLE), key=lambda ridge: ridge.strength)


def _nearest_law(ridge: Ridge) -> tuple[Real, Real]:
    """The linear, exponential or hyperbolic sweep that holds most of a ridge's glide, and where it holds."""
    frequency, weights = ridge.frequency, 1 / (ridge.variance + (0.1 / ridge.seed.size) ** 2)
    glide = ridge.glide * (weights > 0)
    middle = abs(frequency - frequency.min() - np.ptp(frequency) / 2) < 0.35 * np.ptp(frequency)
    fits = []
    for bend in range(3):
        holds = middle
        for _ in range(3):
            law = sweep_law(frequency, weights * holds + 1e-9, bend)
            holds = abs(frequency - law) * ridge.seed.size < _DETOUR
        fits.append((law, holds))
    return max(fits, key=lambda fit: glide @ fit[1])


def without_detours(ridge: Ridge) -> Ridge:
    """Cut off the ends where a ridge leaves the law of sweep that it mostly follows, and stops gliding.

    Past a chirp's end, the follower may turn onto a note and stay there.
    """
    law, holds = _nearest_law(ridge)
    first, last = likeliest_run(np.where(holds, 1.0, -1.0) * np.isfinite(ridge.variance))
    if last - first < FEWEST_FRAMES or np.ptp(ridge.frequency[first:last]) < 0.75 * np.ptp(ridge.frequency):
        return ridge

    def glides(inner: int, outer: int) -> bool:
        went, due = (curve[outer] - curve[inner] for curve in (ridge.frequency, law))
        return bool(abs(went - due) < abs(due) / 2)

    run = slice(0 if glides(first, 0) else first, None if glides(last - 1, -1) else last)
    columns = ridge.samples, ridge.frequency, ridge.variance, ridge.prominence
    return Ridge(ridge.seed, *(column[run] for column in columns))


def follow_all(pair: Real, seeds: list[Seed], sensitivity: float) -> list[Ridge]:
    """The ridges through the seeds, each once for a frame length."""
    ridges: list[Ridge] = []
    alive: list[Ridge] = []
    for seed in seeds:
        alive = [each for each in alive if each.seed.size == seed.size and each.samples[-1] >= seed.centre]
        if not any(ridge.holds(seed) for ridge in alive):
            ridge = best_ridge(pair, seed, sensitivity)
            if len(ridge.samples) >= FEWEST_FRAMES:
                alive.append(ridge)
                ridges.append(ridge)
    return ridges
