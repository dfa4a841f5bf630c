"""Fit a tone to one ping of a train's template, where nothing else sounds."""

from dataclasses import replace

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.find.follow import follow_all, without_detours
from frtaudio.chirps.find.laws import along_its_law, carried_on
from frtaudio.chirps.find.search import find_seeds, seeds_along
from frtaudio.chirps.mask.cycle import changing_echoes
from frtaudio.chirps.short import median
from frtaudio.chirps.spectrogram import excerpt
from frtaudio.chirps.subtract.echoes import has_echoes
from frtaudio.chirps.subtract.refine import lock
from frtaudio.chirps.subtract.template import repeated
from frtaudio.chirps.subtract.tone import Tone
from frtaudio.chirps.track import DENSE_S, Event

_LEFT = 0.2  # of the power that repeats: what a tone may leave of a dry ping
_BRIEF_S = 0.06  # so short a ping has been seen whole, and the clicks of its edges would carry it on
_IN_TUNE = 0.2  # of the distance between two harmonics
_ENOUGH = 12  # pings, for a template that shows its echoes


def _middle_ping(pings: Event, template: Real, samplerate: float) -> tuple[Tone | None, Real, int]:
    """The middle ping as a tone in an excerpt of the template, that excerpt, and its first sample."""
    model = pings.middle
    margin = 2 * (model.end - model.start)
    first = int((model.start - margin) * samplerate)
    audio = excerpt(template, first, int((model.end + margin) * samplerate))
    start, end = (int(each * samplerate) - first for each in (model.start, model.end))
    seeds = [seed for seed in find_seeds(audio[:2], samplerate, start, end) if start < seed.centre < end]
    seeds += seeds_along(model.moved(-first / samplerate), samplerate, audio.shape[1])
    ridge = max(follow_all(audio[:2], seeds, 1), key=lambda ridge: ridge.strength, default=None)
    tone = ridge and lock(without_detours(ridge), audio)
    return tone if tone and tone.track(samplerate).area > model.area / 4 else None, audio, first


def are_dry(pings: Event, audio: Real, samplerate: float) -> bool:
    """Whether each ping of a train is a tone without echoes. Long ones that come seldom are taken to be."""
    assert pings.period
    is_brief = pings.middle.end - pings.middle.start < _BRIEF_S
    if pings.has_long_period and not is_brief:
        return True
    few = pings.few(_ENOUGH)
    tracks, beats = few.tracks, np.array(few.beats)
    first = int(max(beats[0] - 3 * pings.period, 0) * samplerate)
    last = int((beats[-1] + 3 * pings.period) * samplerate)
    early = -first / samplerate
    few = replace(pings, tracks=tuple(each.moved(early) for each in tracks), beats=tuple(beats + early))
    shared = repeated(few, audio := audio[:, first:last], samplerate)
    tone, template, _ = _middle_ping(few, shared, samplerate)
    if tone is None:
        return False
    heard, own = audio[tone.loudest_channel], shared[tone.loudest_channel]
    if is_brief and changing_echoes(few, heard - own, own, samplerate) is not None:
        return False
    cycle = template[:, max(int(tone.start), 0) :][:, : int(0.9 * pings.period * samplerate)]
    whole = np.square(cycle).sum()
    tone.add_to(template, -1)
    # Echoes that outlast many periods are as strong before a ping as after it, but they repeat with it.
    # What repeats with brief pings that are far apart may be a beat instead.
    is_sparse = is_brief and pings.period > 2 * DENSE_S
    return bool(is_sparse or np.square(cycle).sum() < _LEFT * whole) and not has_echoes(tone, template)


def sharpened(pings: Event, template: Real, samplerate: float) -> Event:
    """The pings with the law of one in their `template`, if a tone fits that or their period is long."""
    assert pings.period
    tone, _, first = _middle_ping(pings, template, samplerate)
    model = pings.middle
    track = tone and tone.track(samplerate).moved(first / samplerate)
    # A brief ping may strike some resonance, which then is the only tone.
    if track and (pings.is_dense_train or model.end - model.start > _BRIEF_S or model.is_like(track)):
        beats_off = round((track.start + track.end - model.start - model.end) / 2 / pings.period)
        track = track.moved(-beats_off * pings.period)  # in a dense train, it may have followed a neighbour
        harmonic = median(track.hertz / model.at(track.seconds))  # the loudest tone may be an overtone
        if harmonic > 1.5 and abs(harmonic - round(harmonic)) < _IN_TUNE:
            track = track.moved(times=1 / round(harmonic))
        track = carried_on(track, min(track.start, model.start), max(track.end, model.end))
    elif pings.has_long_period and model.end - model.start > _BRIEF_S:
        track = along_its_law(model, template, samplerate)
    else:
        return pings
    return replace(pings, tracks=tuple(track.moved(each.start - model.start) for each in pings.tracks))
