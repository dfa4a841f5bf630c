"""Pings that are too brief to slant in a spectrogram, as a phone's or a robot's sonar sends them."""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.find.attacks import find_attacks
from frtaudio.chirps.find.folds import RepeatEvidence
from frtaudio.chirps.find.recurrences import Scope, find_recurrences
from frtaudio.chirps.find.ticks import tick_in
from frtaudio.chirps.judge.loops import is_looped
from frtaudio.chirps.judge.ticks import A_DRUM, is_swept, may_be_a_drum
from frtaudio.chirps.spectrogram import Frames
from frtaudio.chirps.track import Event, Refusal, Track, off_beat, train_of

BRIEF_S = 0.04
_QUICK, _MOVING = Scope(apart_s=0.03), Scope(echoes_s=0)
_ON_TIME, _MOSTLY = 0.04, 0.8  # of the period, and of the gaps

_A_LOOP = "it repeats exactly, but so does the sound before it, as in looped music"


def _keeps_time(pings: Event) -> bool:
    """Whether most gaps are whole periods. A wall's answers, among the pings, would break them up."""
    assert pings.period
    return bool(np.mean(off_beat(np.diff(pings.beats), pings.period) < _ON_TIME) > _MOSTLY)


def _train(fronts: list[Track], audio: Real, frames: Frames) -> Event | None:
    """The most pings that are like some `fronts`: with their echoes, or by their direct sound alone."""
    trains = []
    for scope, tracks in find_recurrences(fronts, audio, frames, (_QUICK, Scope(), _MOVING)):
        if _keeps_time(pings := train_of(tracks)) and pings.is_steady:
            return pings
        if scope != _QUICK or _keeps_time(pings):
            trains.append(pings)
    return max(trains, key=lambda pings: (_keeps_time(pings), len(pings.beats)), default=None)


def ticking(
    evidence: RepeatEvidence, audio: Real, sensitivity: float, known: Event | None
) -> tuple[Event | None, list[Refusal]]:
    """The first train of attacks in `(channels, samples)` that recur and sweep, and the refusals before it.

    No tune's step or vibrato is so quick and wide, so neither is asked about. Pings that are `known` by
    their fronts are sought again only if they are so brief that those are blurred.
    """
    refusals: list[Refusal] = []
    for attack in find_attacks(evidence.rises, evidence.frames, audio):
        if not is_swept(tick := tick_in(attack), sensitivity):
            continue
        fronts = [tick.law.track.moved(moment) for moment in attack.moments]
        if known and tick.law.duration > BRIEF_S and known.during(fronts[0].start, fronts[0].end):
            continue
        if may_be_a_drum(tick, sensitivity):
            refusals.append(Refusal(fronts[0], A_DRUM))
        elif pings := _train(fronts, audio, evidence.frames):
            if not is_looped(pings, audio, evidence.frames.samplerate, may_ring=True):
                return pings, refusals
            refusals.append(Refusal(fronts[0], _A_LOOP))
    return None, refusals
