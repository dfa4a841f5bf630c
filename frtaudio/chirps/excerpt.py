"""Clean one excerpt: the order in which the kinds of chirp are sought and taken."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.chirp import Chirp, Points
from frtaudio.chirps.find.corridor import follow_course
from frtaudio.chirps.find.glides import Glides, find_glides
from frtaudio.chirps.find.rotors import with_run_down, with_top
from frtaudio.chirps.judge.cycles import in_cycles
from frtaudio.chirps.judge.dryness import dry_part, may_be_dry
from frtaudio.chirps.judge.leftovers import lingers, mean_squares, parent_of, stands_out
from frtaudio.chirps.judge.pieces import as_a_piece, whole_sweeps
from frtaudio.chirps.judge.sequels import as_a_sequel
from frtaudio.chirps.judge.twins import judge_twins, lawful
from frtaudio.chirps.kinds import FINDERS
from frtaudio.chirps.kinds.lone import lone_sweeps, repeats_of
from frtaudio.chirps.kinds.search import Finder, Search
from frtaudio.chirps.sources import Place, Source, Sources
from frtaudio.chirps.subtract.pings import are_dry
from frtaudio.chirps.subtract.tones import Tones
from frtaudio.chirps.taker import LEFTOVER, Taker
from frtaudio.chirps.track import Event, Lead, Refusal, Track, joined

_MOST_SOURCES = 6  # of one kind in a window: a car alarm has so many modes
_WORTH_MORE = 0.05  # of the loudest source's power: a round that takes less is the last
_WHOLE = 0.85  # of a siren that tones must cover, or the mask takes the rest
_DRY_WHOLE = 0.5  # of a dry one, whose track may run on into voices. The rest must be found on its own
_CROSSING = 0.7  # of a quick sweep, that may lie near the overtones of a siren that it crosses
_LOWEST_RATE, _HIGHEST_RATE = 2000, 400_000  # Hz. Outside these the audio is no sound; only tones are sought
_SHORTEST_S = 0.3


@dataclass(frozen=True)
class Request:
    """Which chirps to take. `admits` is also told whether a window's end cuts the chirp short."""

    admits: Callable[[Chirp, bool], bool]
    time: tuple[float, float] = (-math.inf, math.inf)  # seconds outside which nothing is wanted
    sensitivity: float = 1.0
    tracks: tuple[Points, ...] = ()  # rough courses of tones that go whatever they are
    blind: bool = True  # whether to search for more
    look_ahead: float | None = None  # seconds


def _onward(siren: Event, glides: Glides) -> Event:
    """An earlier excerpt's siren, as far as it holds its top or runs down in this one."""
    return in_cycles([with_run_down(with_top(siren.middle, glides), glides).between(0, math.inf)])


class Excerpt:
    """`audio`, `(channels, samples)` in single precision with a peak near 1, which `clean` uses up.

    After `clean`, `taken` is the sound of the wanted `sources`, and `followed` has the indices of the
    request's tracks along which a tone was found. Unwanted sources leave the audio too, so that they hide
    nothing, but are not taken.
    """

    def __init__(self, audio: Real, samplerate: float, request: Request, place: Place | None = None) -> None:
        self._place = place or Place(0, audio.shape[1] / samplerate)
        self._audio, self._samplerate, self._request = audio, samplerate, request
        self._is_sound = _LOWEST_RATE <= samplerate <= _HIGHEST_RATE and self._place.seconds > _SHORTEST_S
        self.sources = Sources(self._place, request.admits)
        self.taken = np.zeros_like(audio)
        self._taker = Taker(audio, samplerate, self.sources, self.taken)
        self.followed: set[int] = set()
        self.lawful: list[Track] = []  # tones whose twin may be in another excerpt
        self._search_for = Search(
            audio, samplerate, request.sensitivity, self._taker.is_new, self.sources.events
        )
        self._rough: list[Event] = []
        self._leads: list[Lead] = []
        self._dry_sirens: list[tuple[Event, Event]] = []  # the plainly dry part, and the whole

    def clean(self, kept: tuple[int, int]) -> None:
        """Take out the chirps that reach into the `kept` samples. The others are context."""
        if self._is_sound:
            self._take_courses()
        if self._request.blind:
            self._search(kept, FINDERS if self._is_sound else ())

    def resume(self, lost: Sequence[Event], kept: tuple[int, int]) -> bool:
        """Take those chirps of an earlier excerpt that go on into the `kept` samples. Tells if any does.

        A sweep grows along its law as it is taken.
        """
        if not self._is_sound:
            return False
        glides = find_glides(self._audio, self._samplerate)
        events = [_onward(each, glides) if each.kind == "siren" else each for each in lost]
        del glides  # memory peaks in the mask
        for event in events:
            if event.tracks[-1].end * self._samplerate > kept[0] and not self.sources.parent(event):
                self._taker.take(event)
        return bool(self.sources.found)

    def _take_courses(self) -> None:
        for index, points in enumerate(self._request.tracks):
            course = Track(*np.transpose(points)).moved(-self._place.start_s)
            if course.end > 0 and course.start < self._place.seconds:
                track = follow_course(course.between(0, self._place.seconds), self._audio, self._samplerate)
                if track is not None and self._taker.take(Event("tone", (track,))) > 0:
                    self.followed.add(index)

    def _search(self, kept: tuple[int, int], finders: Sequence[Finder]) -> None:
        # Tones fit a dry chirp far more exactly than a template or a mask can, so those wait for them.
        spared = {finder: self._take_all(finder, spare_dry=True) for finder in finders}
        waiting = [event for events in spared.values() for event in events]
        self._take_echoing_wails(waiting)
        sweeps, echoing = whole_sweeps(self._take_tones(kept, waiting), waiting)
        for sweep, power in sweeps:
            self._taker.take(sweep, power)
        for finder, events in spared.items():
            self._take_spared(finder, events)
        for tone, power in echoing:
            self._take_echoes(tone, power)
        for event in self._rough:  # it may have gone since, along a track that lies a little beside its own
            if not self.sources.parent(event, LEFTOVER) and stands_out(event, self._audio, self._samplerate):
                self._taker.take(event)
        self._take_lone_sweeps()
        self._take_repeats([tone for tone, _ in echoing])
        for part, siren in self._dry_sirens:
            self.sources.unite(part, siren)
        self._take_sequels()

    def _take_sequels(self) -> None:
        """Take the near misses that carry on a wanted siren. Each that is taken may lead to the next."""
        misses = sorted((each.track for each in self.sources.refusals), key=lambda track: -track.area)
        for siren in self.sources.found:  # which grows
            if siren.event.kind != "siren" or not siren.rows:
                continue
            for track in misses:
                sequel = as_a_sequel(track, siren.event, siren.power, self._audio, self._samplerate)
                if sequel and self._taker.is_new(sequel):
                    is_listed = self.sources.has_siren_around(track)
                    self._taker.take(sequel)
                    if is_listed:
                        self.sources.found[-1].rows.clear()

    def _take_spared(self, finder: Finder, spared: list[Event]) -> None:
        """Take what tones have left of the chirps that a finder spared for them."""
        for event in spared:
            if event.kind == "siren":
                self._take_rest(event)
        if not all(event.kind == "sweep" and self._went_as_tone(event) for event in spared):
            self._take_all(finder, spare_dry=False)

    def _take_lone_sweeps(self) -> None:
        is_new = partial(self._taker.is_new, share=_CROSSING)
        for verdict in lone_sweeps(self._leads, self._search_for._replace(is_new=is_new)):
            if isinstance(verdict, Refusal):
                self.sources.refusals.append(verdict)
            elif is_new(verdict):
                self._taker.take(verdict)

    def _take_repeats(self, tones: list[Event]) -> None:
        """Take those of some echoing tones that were too blurred to pass on their own."""
        sources = [each for each in map(self.sources.parent, tones) if each and each.event.kind == "sweep"]
        gone = [(each.event.middle, each.power) for each in sources if each.power]
        for sweep in repeats_of(gone, self._search_for):
            self._taker.take(sweep)

    def _take_echoes(self, tone: Event, power: float) -> None:
        """Mask the echoes of a tone whose direct sound had that `power`, unless a source has taken them."""
        parent = self.sources.parent(tone)
        if parent and parent.event.kind == "sweep":  # another sweep that crosses it may have cut it short
            parent = self.sources.parent(tone, _WHOLE)
        is_new, is_twin = not parent or parent.rate is not None, power == 0  # no twin has been subtracted
        if is_new and not (is_twin and self._taker.is_trifle(tone)):
            self._taker.take(as_a_piece(tone, self._audio, self._samplerate), power)
        elif parent:
            self.sources.add_direct(parent, tone.tracks[0], power)

    def _take_echoing_wails(self, spared: list[Event]) -> None:
        """Take those that were found only roughly, or tones would take pieces. A dry one they take whole."""
        for wail in (each for each in self._rough if each.kind == "siren"):
            is_known = self.sources.parent(wail, LEFTOVER) or parent_of(wail, spared, LEFTOVER) is not None
            if not is_known and lingers(wail, self._audio, self._samplerate):
                self._taker.take(wail)

    def _went_as_tone(self, sweep: Event) -> bool:
        tone = self.sources.parent(sweep, _WHOLE)
        return tone is not None and tone.rate is not None

    def _take_rest(self, siren: Event) -> None:
        """Take a siren that was spared, unless tones have taken enough of it or shown it to be a sweep.

        Its track may run on from them into fainter sounds. A tone that is faint itself is an overtone.
        """
        leg = self.sources.parent(siren, 0)
        if leg and leg.power > mean_squares(siren, self._audio, self._samplerate)[0]:
            if leg.event.kind == "sweep" or self.sources.parent(siren, _WHOLE):
                return
            during = np.ptp(leg.event.spans.clip(siren.tracks[0].start, siren.tracks[-1].end))
            is_mostly = during > _DRY_WHOLE * np.ptp(siren.spans) or self.sources.parent(siren, _DRY_WHOLE)
            if leg.rate is not None and is_mostly:
                return
        self._taker.take(siren, leg.power if leg else 0)

    def _wants_tone(self, tone: Event) -> bool:
        """Whether a tone is new and asked for. A dry siren's leg is asked for if the whole siren is."""
        parts = [part for part, _ in self._dry_sirens]
        whole = tone if (index := parent_of(tone, parts)) is None else parts[index]
        is_known = self.sources.parent(tone) or self.sources.is_of_a_slide(tone)
        return not is_known and self.sources.wants(joined(whole.tracks), whole)

    def _take_tones(self, kept: tuple[int, int], spared: list[Event]) -> list[tuple[Event, float]]:
        """Subtract the chirps that are tones. Returns those that have echoes too, with their powers."""
        sources, audio, samplerate = self.sources, self._audio, self._samplerate
        sirens = (each for each in spared if each.kind == "siren")
        self._dry_sirens = [(part, each) for each in sirens if (part := dry_part(each, audio, samplerate))]
        tones = Tones(audio, samplerate, self._request.sensitivity, self._wants_tone)
        tones.search(kept, sources.events(), spared)
        for train in (each for each in spared if each.kind == "ping" and self._wants_tone(each)):
            tones.complete(train)
        for part, siren in self._dry_sirens:  # a leg alone may have passed for a voice
            if self._wants_tone(part):
                tones.follow(part)
                tones.carry_on(siren)
        sources.refusals += tones.refusals
        self.lawful = lawful([each.track for each in tones.refusals])
        echoing = [(event, 0.0) for event in judge_twins(self.lawful, self.lawful)]
        for tone, kind, wet in tones.finish(self.taken):
            event, power = Event(kind, (tone.track(self._samplerate),)), tone.mean_square()
            if wet:
                echoing.append((event, power))
            else:
                rate = tone.rate() * self._samplerate**2
                sources.found.append(Source(event, [(event.tracks[0], power)], power, rate))
        return echoing

    def _take_all(self, finder: Finder, spare_dry: bool) -> list[Event]:
        """Take what a finder finds, and then what that hid. Returns the dry chirps that it spared."""
        loudest = max((source.power for source in self.sources.found), default=0.0)
        for _ in range(_MOST_SOURCES):
            spared, power = [], 0.0
            verdicts = finder(self._search_for)
            if leads := [each for each in verdicts if isinstance(each, Lead)]:
                self._leads = leads  # the latest, from which the most has gone
            for verdict in verdicts:
                if isinstance(verdict, Lead):
                    continue
                if isinstance(verdict, Refusal):
                    self.sources.refusals.append(verdict)
                elif self.sources.is_of_a_tune(verdict, LEFTOVER):
                    continue
                elif verdict.is_rough:
                    self._rough.append(verdict)
                elif self._taker.is_trifle(verdict):
                    continue
                elif parent := self.sources.parent(verdict, LEFTOVER):
                    power = max(power, self._taker.take_leftover(verdict, parent))
                elif spare_dry and self._suits_tones(verdict):
                    spared.append(verdict)
                else:
                    power = max(power, self._taker.take(verdict))
            if power <= _WORTH_MORE * loudest:
                break
            loudest = max(loudest, power)
        return spared

    def _suits_tones(self, event: Event) -> bool:
        if event.is_yelp or event.is_dense_train or lingers(event, self._audio, self._samplerate):
            return False
        if event.kind == "siren":
            return may_be_dry(event, self._audio, self._samplerate)
        return event.kind != "ping" or are_dry(event, self._audio, self._samplerate)
