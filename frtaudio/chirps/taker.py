"""Take judged events out of an excerpt, and keep the sound of those that the user wants gone."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.judge.leftovers import mean_squares, part_along
from frtaudio.chirps.separate import separated
from frtaudio.chirps.sources import Source, Sources
from frtaudio.chirps.track import Event, Track, joined

LEFTOVER = 0.35  # of a find that must run along a known source for it to be no new one
_WITHIN = 0.85  # of a train's band and pings, which another must have for it to be what that has left
_LEAD_S, _LEAD = 0.02, 0.05  # by which a ping may precede its track: in seconds, or as a share of the period


class Taker:
    """Each event leaves the `audio` and joins the `sources`. Its sound joins `taken` only if it is wanted."""

    def __init__(self, audio: Real, samplerate: float, sources: Sources, taken: Real) -> None:
        self.audio, self.samplerate, self.sources, self.taken = audio, samplerate, sources, taken

    def is_new(self, event: Event, share: float = LEFTOVER) -> bool:
        """Whether an event is neither what a source has left, nor a part of a tune, nor a trifle."""
        is_known = self.sources.parent(event, share) or self.sources.is_of_a_tune(event, LEFTOVER)
        return not (is_known or self.is_trifle(event))

    def is_trifle(self, event: Event) -> bool:
        """Whether an event is so faint beside a source that is gone that it is not worth the work."""
        if not (least := self.sources.least_power(event)):
            return False
        on, ahead = mean_squares(event, self.audio, self.samplerate)
        return max(on - ahead, on / 10) < least  # ahead of it may be its own echoes

    def take_leftover(self, event: Event, parent: Source) -> float:
        """Take what a source has left, or its other harmonics. It is wanted if that source is."""
        if parent.event.fills_a_band and _is_within(event, parent.event):
            return 0  # the band's mask has left that much on purpose, or there would be a hole
        if parent.event.kind == "ping":
            return self.take(event)
        part = event if event.is_yelp or event.kind == "ping" else part_along(event, parent.event)
        return self.take(part, wanted=bool(parent.rows)) if part else 0

    def take(
        self, event: Event, direct: float = 0, wanted: bool | None = None, known: Real | None = None
    ) -> float:
        """Take an event out and note it. Returns its power, with that of any `direct` sound taken before.

        Its coherent sound may be `known`.
        """
        event, sound = separated(event, self.audio, self.samplerate, known)
        rows = event.tracks if event.kind == "ping" else [joined(each.tracks) for each in event.in_bursts()]
        chosen = [
            event.kind == "tone" or (self.sources.wants(row, event) if wanted is None else wanted)
            for row in rows
        ]
        if event.kind == "ping" and not all(chosen):  # a dry ping that is gone has no tail to take
            chosen = [each and not self.sources.went_dry(row) for each, row in zip(chosen, rows, strict=True)]
        self.taken += sound if all(chosen) else sound * _gate(rows, chosen, sound.shape[1], self.samplerate)
        powers = [direct + _power(sound, row, self.samplerate) for row in rows]
        listed = list(compress(zip(rows, powers, strict=True), chosen))
        self.sources.found.append(Source(event, listed, float(np.mean(powers))))
        return self.sources.found[-1].power


def _is_within(train: Event, other: Event) -> bool:
    """Whether a train has hardly more pings than the `other`, and hardly leaves its band."""
    ours, theirs = train.middle.hertz, other.middle.hertz
    shared = min(ours.max(), theirs.max()) - max(ours.min(), theirs.min())
    return bool(shared > _WITHIN * np.ptp(ours)) and len(other.tracks) > _WITHIN * len(train.tracks)


def _power(sound: Real, row: Track, samplerate: float) -> float:
    """The mean square of a sound's loudest channel while a row lasts."""
    part = sound[:, int(max(row.start, 0) * samplerate) : int(max(row.end, 0) * samplerate)]
    return float(np.square(part).sum(1).max()) / max(part.shape[1], 1)


def _gate(rows: Sequence[Track], chosen: list[bool], length: int, samplerate: float) -> Real:
    """1 from just before each chosen row to just before the next row, and 0 elsewhere."""
    changes = np.flatnonzero(np.diff([False, *chosen])).tolist()
    lead = max(_LEAD_S, _LEAD * min(np.diff([row.start for row in rows]), default=0))
    seconds = [rows[index].start - early for index in changes for early in (lead, lead - _LEAD_S / 2)]
    levels = [level for index in changes for level in (1.0 - chosen[index], 1.0 * chosen[index])]
    return np.interp(np.arange(length) / samplerate, seconds or [0], levels or [0]).astype(np.float32)
