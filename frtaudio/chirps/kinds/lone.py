"""Echoing sweeps that leave no ridge and are too few to fold: what the leads of other finders prove to be."""

from collections.abc import Iterator

from frtaudio.chirps.find.compression import Pulse, compressed, each_time, law_of
from frtaudio.chirps.judge.leftovers import mean_squares, stands_out
from frtaudio.chirps.judge.pulses import is_a_machines, is_a_near_miss
from frtaudio.chirps.judge.runs import A_RUN, is_a_run
from frtaudio.chirps.judge.tones import UNEVEN
from frtaudio.chirps.kinds.search import Search
from frtaudio.chirps.rows import LONGEST_PING_S
from frtaudio.chirps.track import FAR_ECHO, Event, Lead, Refusal, Track, train_of

_TRAIN = 3  # pings
_NARROW, _MOST_LAWS = 2.5, 2  # the width of a sweep whose repeats are sought, and how many such
_MOST_DEAD_ENDS = 4  # leads to no sweep, after which the fainter ones are given up


def _verdicts_on(pulse: Pulse, search: Search) -> list[Event | Refusal]:
    """A pulse's sweep each time that it comes, as a train if that is often enough for a template."""
    audio, samplerate, sensitivity, *_ = search
    if not is_a_machines(pulse, sensitivity):
        return [Refusal(pulse.law.track, UNEVEN)] if is_a_near_miss(pulse, sensitivity) else []
    if is_a_run(pulse.law.track, audio, samplerate, sensitivity):
        return [Refusal(pulse.law.track, A_RUN)]
    if len(tracks := each_time(pulse.law, audio, samplerate)) < _TRAIN:
        return [Event("sweep", (track,)) for track in tracks]
    return [train_of(tracks)]


def lone_sweeps(leads: list[Lead], search: Search) -> Iterator[Event | Refusal]:
    """The verdicts on some leads, the clearest first. Take each event before asking for the next."""
    audio, samplerate, _, is_new, _ = search
    dead_ends = 0
    for lead in sorted(leads, key=lambda lead: -lead.evidence):
        if dead_ends < _MOST_DEAD_ENDS and is_new(Event("sweep", (lead.track,))):
            pulse = compressed(lead.track, audio, samplerate)
            verdicts = _verdicts_on(pulse, search) if pulse else []
            dead_ends += not any(isinstance(each, Event) for each in verdicts)
            yield from verdicts


def _repeats(track: Track, power: float, search: Search) -> Iterator[Event]:
    """Those of a sweep that had some `power`, if they keep time, as a bird's notes seldom do."""
    audio, samplerate, _, is_new, _ = search
    tracks = each_time(law_of(track), audio, samplerate, is_gone=True)
    if len(tracks) < _TRAIN or not train_of(tracks).keeps_its_period:
        return
    for sweep in (Event("sweep", (each,)) for each in tracks if each.start > 0):
        is_heard = FAR_ECHO * mean_squares(sweep, audio, samplerate)[0] > power
        if is_heard and is_new(sweep) and stands_out(sweep, audio, samplerate):
            yield sweep


def repeats_of(gone: list[tuple[Track, float]], search: Search) -> Iterator[Event]:
    """The new repeats of some echoing sweeps, given with their powers, that are too narrow to give leads."""
    sought: list[Track] = []
    for track, power in sorted(gone, key=lambda each: -each[0].area):
        is_narrow = track.end - track.start < LONGEST_PING_S and track.width < _NARROW
        if is_narrow and len(sought) < _MOST_LAWS and not any(each.is_like(track) for each in sought):
            sought.append(track)
            yield from _repeats(track, power, search)
