"""The ways to find one source that repeats: by its period, or by its waveform."""

from collections.abc import Iterable, Iterator
from functools import cache, partial

from frtaudio.arrays import Real
from frtaudio.chirps.find.repeats import (
    QUICK_HOP_S,
    SLOW_HOP_S,
    evidence_of,
    find_exact_repeats,
    find_plain_repeats,
    find_repeats,
    lines_in,
)
from frtaudio.chirps.find.shapes import Repeats
from frtaudio.chirps.judge.leftovers import mean_squares, sounds_along, stands_out
from frtaudio.chirps.judge.loops import is_looped
from frtaudio.chirps.judge.overtones import is_one_sweep
from frtaudio.chirps.judge.repeats import judge_exact_repeats, judge_repeats, judge_wail, refused
from frtaudio.chirps.judge.tunes import is_a_tune
from frtaudio.chirps.judge.vibrato import is_vibrato
from frtaudio.chirps.judge.wails import is_of_a_wail
from frtaudio.chirps.kinds.search import Search
from frtaudio.chirps.kinds.tracing import trace
from frtaudio.chirps.ticks import BRIEF_S, ticking
from frtaudio.chirps.track import FAR_ECHO, Event, Lead, Refusal

_PLAIN = 1.5  # evidence along a sweep. With less, its power must stand out too
_MOST_LEADS = 12  # in frames of one length
_CLICK_AREA, _NARROW = 45.0, 1.6  # that a click may seem to sweep, and the width of an overtone's glide

_TUNE = "it repeats, but steps through the notes of a scale, like a tune"


def _truer(pings: Event, ticks: Event, audio: Real, samplerate: float) -> Event:
    """A brief ping's front is blurred. In a tunnel, only a far wall's answer may have a sharp one."""
    own, theirs = (mean_squares(each, audio, samplerate)[0] for each in (ticks, pings))
    is_brief = ticks.middle.end - ticks.middle.start < BRIEF_S
    return ticks if own > FAR_ECHO * theirs or (is_brief and FAR_ECHO * own > theirs) else pings


class Repetitions:
    """The ways to find what repeats. They share their evidence."""

    def __init__(self, search: Search) -> None:
        self._search, self._evidence = search, evidence_of(search.audio, search.samplerate)
        self._lines = cache(partial(lines_in, self._evidence))
        self._traced = cache(lambda: trace(search).events)

    def folded(self) -> tuple[Event | None, list[Event | Refusal]]:
        """The first source that has a period, if any, and the refusals and rough events before it."""
        audio, samplerate, *_ = self._search
        others: list[Event | Refusal] = []
        for verdict in self._verdicts(find_repeats(self._evidence, audio, samplerate)):
            if isinstance(verdict, Event) and not verdict.is_rough:
                return verdict, others
            others.append(verdict)
        return None, others

    def behind(self, leftover: Event) -> Event | None:
        """The first new source with another period than a `leftover`'s, which was the clearest."""
        verdicts = self._verdicts(find_plain_repeats(self._evidence, leftover.period or 0))
        events = (each for each in verdicts if isinstance(each, Event))
        return next(filter(self._search.is_new, events), None)

    def exact(self) -> tuple[Event | None, list[Refusal]]:
        """The first pings whose waveform recurs, and any refusals."""
        audio, samplerate, sensitivity, *_ = self._search
        pings = self._recurring()
        ticks, refusals = ticking(self._evidence(QUICK_HOP_S), audio, sensitivity, pings)
        return _truer(pings, ticks, audio, samplerate) if pings and ticks else pings or ticks, refusals

    def _recurring(self) -> Event | None:
        """The first pings whose front recurs. A drum's does too, but shows at most a faint sweep."""
        audio, samplerate, sensitivity, *_ = self._search
        for views in find_exact_repeats(self._evidence, self._lines(), audio):
            if (
                (pings := judge_exact_repeats(views, sensitivity))
                and (any(view.strength > _PLAIN for view in views) or stands_out(pings, audio, samplerate))
                and not is_looped(pings, audio, samplerate)
                and not self._is_a_piece(pings)
                and not self._is_a_tune(pings)
            ):
                return pings
        return None

    def leads(self) -> list[Lead]:
        """The clearest fronts that are worth compressing."""
        leads = (lead for lines in self._lines() for lead in lines.clearest(_MOST_LEADS))
        return [lead for lead in leads if lead.track.area > _CLICK_AREA and lead.track.width > _NARROW]

    def _verdicts(self, found: Iterable[list[Repeats]]) -> Iterator[Event | Refusal]:
        sensitivity = self._search.sensitivity
        for views in filter(None, found):
            verdict = judge_repeats(views, sensitivity) or judge_wail(views, sensitivity)
            if isinstance(verdict, Refusal):
                yield verdict
            elif verdict and self._is_a_source(verdict, views):
                yield refused(verdict, _TUNE)._replace(tune=verdict) if self._is_a_tune(verdict) else verdict

    def _is_a_source(self, event: Event, views: list[Repeats]) -> bool:
        """Whether a folded shape is more than a beat's speckle, or a piece of some other sound."""
        audio, samplerate, *_ = self._search
        return (
            (any(view.is_rich for view in views) or sounds_along(event, audio, samplerate))
            and not is_one_sweep(event, self._evidence(SLOW_HOP_S))
            and not self._is_a_piece(event)
        )

    def _is_a_tune(self, event: Event) -> bool:
        audio, samplerate, sensitivity, *_ = self._search
        return is_a_tune(event, self._evidence, audio, samplerate, sensitivity)

    def _is_a_piece(self, event: Event) -> bool:
        audio, samplerate, *_ = self._search
        return is_vibrato(event, audio, samplerate) or is_of_a_wail(event, self._evidence, self._traced)
