"""Keep track of the sources that have been taken out of an excerpt, and list each once."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np

from frtaudio.chirps.chirp import Chirp, NearMiss, describe, near_miss
from frtaudio.chirps.judge.leftovers import keeps_step, keeps_time, parent_of
from frtaudio.chirps.rows import LONGEST_PING_S
from frtaudio.chirps.track import FAR_ECHO, PAUSE, Event, Refusal, Track, joined

_CUT_S = 0.15  # a track that comes this near to a window's end may go on beyond it
_SAME_S = 0.05  # within which a folded ping and its fitted tone begin or end together
_BLURRED_S = 0.25  # the same for two ways of finding pings that have echoes
# For a masked source: how many times fainter what it left is, and the seconds by which that may outlast it.
_LEFT = {"siren": (100.0, _CUT_S), "sweep": (1000.0, 2.5)}
_OVERTONE = 10.0  # times fainter than a source, what keeps time with it is part of it
_ON_TIME_S = 0.005  # by which an echo's delay may vary from ping to ping
_SAME_PERIOD = 0.01  # within this share, two yelps are one that was found twice
_TRIFLE = 1e-3  # of a source's power: what repeats or wails along with it, and is fainter, stays
_DISTORTION = 1e-6  # so does anything as faint during a siren


class Source(NamedTuple):
    """An event that is gone from the audio, with the rows of it that are wanted and their powers."""

    event: Event
    rows: list[tuple[Track, float]]
    power: float
    rate: float | None = None  # known exactly for a dry tone


@dataclass(frozen=True)
class Place:
    """Where an excerpt lies in its stream, how much fainter it is, and whether each end cuts the stream."""

    start_s: float
    seconds: float
    gain_db: float = 0
    cuts: tuple[bool, bool] = (False, False)

    def in_stream(self, track: Track) -> Track:
        return track.between(0, self.seconds).moved(self.start_s)


class Sources:
    """The sources of one excerpt, wanted or not, and what was refused there."""

    def __init__(self, place: Place, admits: Callable[[Chirp, bool], bool]) -> None:
        self.found: list[Source] = []
        self.refusals: list[Refusal] = []
        self._place, self._admits = place, admits

    def events(self) -> list[Event]:
        return [source.event for source in self.found]

    def parent(self, event: Event, share: float = 0.5) -> Source | None:
        """The source of which a `share` of the event is an echo, an overtone or what was left."""
        index = parent_of(event, self.events(), share)
        return None if index is None else self.found[index]

    def is_of_a_tune(self, event: Event, share: float) -> bool:
        """Whether a `share` of the event runs along a tune or its overtones, and does not repeat faster.

        Several cycles of a yelp, folded with a bar of the music behind them, may have passed for that tune.
        """
        longest = PAUSE * (event.period or math.inf)
        tunes = [each.tune for each in self.refusals if each.tune and (each.tune.period or 0) < longest]
        return bool(tunes) and parent_of(event, tunes, share) is not None

    def is_of_a_slide(self, tone: Event) -> bool:
        """Whether a tone that is no exact sweep runs along an instrument's slide, or its overtones."""
        slides = [each.tune for each in self.refusals if each.tune and not each.tune.period]
        return tone.kind != "sweep" and bool(slides) and parent_of(tone, slides) is not None

    def unite(self, siren: Event, rough: Event) -> None:
        """Make one source of those along a siren's legs and overtones, if there are several.

        Dry tones may carry it on along its `rough` track, which is longer.
        """
        is_piece = [
            each.event.kind != "tone" and parent_of(each.event, [siren if each.rate is None else rough]) == 0
            for each in self.found
        ]
        if sum(is_piece) > 1:
            pieces = list(compress(self.found, is_piece))
            whole = _carried_on(joined(siren.tracks), [joined(each.event.tracks) for each in pieces])
            energy = sum(each.power * float(np.ptp(each.event.spans)) for each in pieces)
            power = energy / (whole.end - whole.start)
            self.found = [each for each, gone in zip(self.found, is_piece, strict=True) if not gone]
            self.found.append(Source(siren, [(whole, power)] * any(each.rows for each in pieces), power))

    def add_direct(self, source: Source, tone: Track, power: float) -> None:
        """Count the `power` of a tone that was subtracted from a source before the rest of it was taken."""

        def during(row: Track) -> float:
            return power * max(min(row.end, tone.end) - max(row.start, tone.start), 0) / (row.end - row.start)

        rows = [(row, own + during(row)) for row, own in source.rows]
        whole = source._replace(rows=rows, power=source.power + np.mean([*map(during, source.event.tracks)]))
        self.found = [whole if each is source else each for each in self.found]

    def least_power(self, event: Event) -> float:
        """The power under which an event is a trifle that some source has left."""
        start, end, limits = event.tracks[0].start, event.tracks[-1].end, [0.0]
        for source in self.found:
            if keeps_time(event, [source.event]):
                limits.append(_TRIFLE * source.power)
            elif source.event.kind == "siren" and source.rate is None and source.event.during(start, end):
                shared_s = np.diff(source.event.spans.clip(start, end), axis=0).sum()
                is_left = event.kind == "siren" and shared_s > (end - start) / 2
                limits.append((_TRIFLE if is_left else _DISTORTION) * source.power)
        return max(limits)

    def has_siren_around(self, track: Track) -> bool:
        """Whether a siren's row begins before a track and ends after it."""
        rows = (row for each in self.found if each.event.kind == "siren" for row, _ in each.rows)
        return any(row.start < track.start and track.end < row.end for row in rows)

    def went_dry(self, row: Track) -> bool:
        """Whether a tone without echoes has been subtracted that begins with a row."""
        return any(each.rate and abs(each.event.tracks[0].start - row.start) < _SAME_S for each in self.found)

    def wants(self, row: Track, event: Event) -> bool:
        """Whether the user asks for one row of an event."""
        place = self._place
        if row.end <= 0 or row.start >= place.seconds:
            return False
        cut = (place.cuts[0] and row.start < _CUT_S) or (place.cuts[1] and row.end > place.seconds - _CUT_S)
        return self._admits(self._describe(row, event), cut)

    def chirps(self) -> Iterator[Chirp]:
        """The wanted rows of each source that is not part of a louder one."""
        place, sources = self._place, sorted(self.found, key=lambda source: -source.power)
        for index, source in enumerate(sources):
            if not _is_part(source, sources[:index]):
                for row, power in source.rows:
                    if power > 0:
                        level_db = 10 * math.log10(power) + place.gain_db
                        yield self._describe(row, source.event, level_db, source.rate)

    def _describe(self, row: Track, event: Event, level_db: float = 0, rate: float | None = None) -> Chirp:
        is_long = event.kind == "ping" and row.end - row.start > LONGEST_PING_S
        kind, period = (
            ("sweep", None) if is_long else (event.kind, event.period if event.keeps_its_period else None)
        )
        return describe(self._place.in_stream(row), kind, level_db, period, rate)

    def near_misses(self) -> Iterator[NearMiss]:
        """The refusals that are part of no source, and of no larger refusal."""
        known = self.events()
        for track, reason, _ in sorted(self.refusals, key=lambda refusal: -refusal.track.area):
            event = Event("glide", (track,))
            if (
                parent_of(event, known) is None
                and not self._went_in_pieces(track)
                and self.wants(track, event)
            ):
                known.append(event)
                yield near_miss(self._place.in_stream(track), reason)

    def _went_in_pieces(self, refused: Track) -> bool:
        """Whether sources begin and end with a refusal, as pings do with too short a train."""
        low, high = refused.hertz.min(), refused.hertz.max()
        pieces = [each.event for each in self.found if low < each.event.middle.hertz.mean() < high]
        begins = any(abs(each.tracks[0].start - refused.start) < _BLURRED_S for each in pieces)
        return begins and any(abs(each.tracks[-1].end - refused.end) < _BLURRED_S for each in pieces)


def _carried_on(track: Track, pieces: list[Track]) -> Track:
    """A track with the parts of its `pieces` that lie beyond its ends, at its own pitch."""
    first, last = min(pieces, key=lambda each: each.start), max(pieces, key=lambda each: each.end)
    ends = track.seconds[[0, -1]]
    before = first.moved(times=track.hertz[0] / first.at(ends)[0]).between(-math.inf, track.start)
    after = last.moved(times=track.hertz[-1] / last.at(ends)[1])
    return joined([before, track, after] if first.start < track.start else [track, after])


def _is_drowned(source: Source, other: Source) -> bool:
    """Whether a source sounds only in the time and range of a listed one, as faint as what its mask left."""
    kind = source.event.kind
    if not (kind in _LEFT and kind == other.event.kind and other.rows and other.rate is None):
        return False
    ours, theirs, (fainter, late_s) = joined(source.event.tracks), joined(other.event.tracks), _LEFT[kind]
    start = max(ours.start, 0)  # a siren's track may be carried back beyond the audio
    during = theirs.start - _CUT_S < start < theirs.end + _CUT_S and ours.end < theirs.end + late_s
    return during and ours.hertz.min() < theirs.hertz.max() and other.power > fainter * source.power


def _is_an_echo(source: Source, train: Source) -> bool:
    """Whether a source sweeps as a listed train's pings do, at a delay. A lone or late one must be faint."""
    if train.event.kind != "ping" or not train.rows or not train.event.middle.is_like(source.event.middle):
        return False
    (ours, _), (theirs, _) = source.event.spans, train.event.spans
    delays = ours - theirs[np.maximum(np.searchsorted(theirs, ours) - 1, 0)]
    delay_s = float(np.median(delays))
    is_faint = train.power > FAR_ECHO * source.power and delay_s < _LEFT["sweep"][1]
    is_soon = len(ours) > 1 and 2 * delay_s < (train.event.period or 0)
    return (is_faint or is_soon) and delay_s > 0 and bool(np.median(abs(delays - delay_s)) < _ON_TIME_S)


def _comes_at_a_switch(event: Event, others: list[Event]) -> bool:
    """Whether it is pings that come as `others` go on or off, where their echoes differ from a template's."""
    if event.kind != "ping" or not (bursts := [burst for each in others for burst in each.in_bursts()]):
        return False
    switches = np.ravel([(burst.tracks[0].start, burst.tracks[-1].end) for burst in bursts])
    return bool(np.median(abs(event.spans[0, :, None] - switches).min(1)) < _CUT_S)


def _is_part(source: Source, louder: list[Source]) -> bool:
    if source.event.kind == "tone":
        return False
    if any(_is_drowned(source, each) or _is_an_echo(source, each) for each in louder):
        return True
    if source.rate is not None:  # dry tones have told each other apart, but may be pieces of a masked source
        louder = [each for each in louder if each.rate is None and each.event.kind in ("siren", "sweep")]
    event, far_louder = source.event, [each.event for each in louder if each.power > _OVERTONE * source.power]
    sirens = [each.event for each in louder if each.event.kind == "siren"]
    return (
        parent_of(event, [each.event for each in louder]) is not None
        or keeps_time(event, far_louder + sirens if event.kind == "ping" else far_louder)
        or (event.is_yelp and keeps_time(event, sirens, _SAME_PERIOD))
        or _comes_at_a_switch(event, sirens)
        or keeps_step(event, far_louder)
    )
