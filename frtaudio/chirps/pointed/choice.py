"""Tell which of the chirps that the blind search finds a list names."""

from collections.abc import Iterator, Sequence

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.chirp import Chirp
from frtaudio.chirps.lists import Entry

_SLACK_S, _SLACK = 0.01, 0.03  # by which times, and frequencies as a share, may have moved since the listing
_RATE_SLACK = 0.25  # a curved chirp's rate depends on where its ends are taken to be


def _runs_along(entry: Entry, seconds: Real, hertz: Real) -> bool:
    """Whether most points lie on the entry's track. Between its points a fast chirp may be anywhere."""
    times, listed = np.transpose(entry.track)
    reach = _SLACK_S + np.diff(times).mean() / 2 if len(times) > 1 else 0
    near = np.interp(seconds + np.linspace(-reach, reach, 5)[:, None], times, listed)
    return bool(np.mean((hertz >= near.min(0) * (1 - _SLACK)) & (hertz <= near.max(0) * (1 + _SLACK))) > 0.6)


def names(entry: Entry, chirp: Chirp, cut: bool) -> bool:
    """Whether `entry` stands for `chirp`, which if `cut` is only a piece of one.

    An entry that lists one chirp must fit it, or it would also take those that cross it. A box that someone
    drew takes each chirp that lies mostly within it, or that passes through all of it.
    """
    first, last = max(entry.start_s, chirp.start_s), min(entry.end_s, chirp.end_s)
    if last < first:
        return False
    times, frequencies = np.transpose(chirp.track)
    seconds = np.linspace(first, last, 33)
    hertz = np.interp(seconds, times, frequencies)
    low, high = entry.band[0] * (1 - _SLACK), entry.band[1] * (1 + _SLACK)
    within = last - first >= (chirp.end_s - chirp.start_s) / 2
    fills = last - first >= (entry.end_s - entry.start_s) / 2
    inside = np.mean((low <= hertz) & (hertz <= high))
    if entry.track:
        return (within or fills) and _runs_along(entry, seconds, hertz)
    if not entry.single:
        return bool((within and inside >= 0.25) or (fills and inside > 0))
    # Lists without tracks may give only the frequencies at a chirp's ends, which a siren's path leaves.
    spans = high == np.inf or min(hertz.max(), high) - max(hertz.min(), low) >= np.ptp(entry.band) / 2
    # A label that was stretched in time keeps its band and rate.
    if entry.rate and high < np.inf and abs(chirp.rate_hz_per_s / entry.rate - 1) < _RATE_SLACK:
        fills = fills or within
    same_time = abs(entry.start_s - chirp.start_s) + abs(entry.end_s - chirp.end_s) < _SLACK_S
    return bool(
        same_time or (fills and spans and (within or inside > 0.6)) or (cut and within and inside > 0.6)
    )


class Choice:
    """The entries of a list that name blind finds."""

    def __init__(self, entries: Sequence[Entry]) -> None:
        self.entries = entries
        self._starts, self._ends = np.reshape([(each.start_s, each.end_s) for each in entries], (-1, 2)).T

    def _naming(self, chirp: Chirp, cut: bool) -> set[int]:
        near = np.flatnonzero((self._starts <= chirp.end_s) & (chirp.start_s <= self._ends)).tolist()
        return {index for index in near if names(self.entries[index], chirp, cut)}

    def admits(self, chirp: Chirp, cut: bool) -> bool:
        """Whether any entry names `chirp`."""
        return bool(self._naming(chirp, cut))

    def notes(self, chirps: Sequence[Chirp], is_limited: bool) -> Iterator[str]:
        """A warning for each entry that names none of `chirps`, which limits may have thinned."""
        met = set[int]().union(*(self._naming(chirp, False) for chirp in chirps))
        for index, entry in enumerate(self.entries):
            if index not in met:
                place = f"{entry.place}: no chirp was found from {entry.start_s:g} to {entry.end_s:g} s"
                yield f"{place}{' within the limits' * is_limited}; raise the sensitivity, or give its track"
