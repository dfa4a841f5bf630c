"""Part one event from the rest of the audio: subtract what is coherent of it, and mask what is not."""

from dataclasses import replace

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.find.laws import along_its_law
from frtaudio.chirps.find.repeats import with_doppler
from frtaudio.chirps.judge.leftovers import explains, lingers
from frtaudio.chirps.mask.masking import masked
from frtaudio.chirps.subtract.pings import sharpened
from frtaudio.chirps.subtract.template import repeated
from frtaudio.chirps.subtract.tones import Tones
from frtaudio.chirps.track import Event

_WHOLE = 0.9  # of a track that tones must cover, or the mask takes the rest
_LEFT_BY_TONES = 0.003  # of their power: if they leave more, the mask alone does better


def _as_tones(event: Event, audio: Real, samplerate: float) -> tuple[Real, bool]:
    """The tones along an event, and whether they cover all of it."""
    sound, tones = np.zeros_like(audio), Tones(audio.copy(), samplerate, 1, lambda event: True)
    tones.follow(event)
    fitted = sum(tone.end - tone.start for tone, *_ in tones.finish(sound)) / samplerate
    return sound, fitted > _WHOLE * (event.tracks[-1].end - event.tracks[0].start)


def _fades(tones: Real, event: Event, audio: Real, samplerate: float) -> bool:
    """Whether tones leave much of an event. Paths too close to show as echoes then make it swell and fade."""
    left = masked(event, audio - tones, samplerate).samples
    return bool(np.square(left).sum() > _LEFT_BY_TONES * np.square(tones).sum())


def _tones_fit_better(template: Real, yelp: Event, audio: Real, samplerate: float) -> bool:
    """Whether tones leave less of a yelp than its template does. They are slow, so one cycle decides."""
    cycle = yelp.tracks[len(yelp.tracks) // 2]
    span = slice(int(cycle.start * samplerate), int(cycle.end * samplerate))
    tones, _ = _as_tones(Event(yelp.kind, (cycle.moved(-cycle.start),)), audio[:, span], samplerate)
    return bool(np.square(audio[:, span] - tones).sum() < np.square((audio - template)[:, span]).sum() / 2)


def separated(event: Event, audio: Real, samplerate: float) -> tuple[Event, Real]:
    """Take an event out of `(channels, samples)`. Returns it, with any better tracks, and its sound."""
    sound, whole = np.zeros_like(audio), False
    if event.kind == "sweep":
        event = replace(event, tracks=(along_its_law(event.tracks[0], audio, samplerate),))
    elif event.kind == "tone" and not lingers(event, audio, samplerate):
        tones, covered = _as_tones(event, audio, samplerate)
        if not _fades(tones, event, audio, samplerate):
            sound, whole = tones, covered
    elif event.period:
        template = repeated(event, audio, samplerate)
        for channel in range(len(audio)):
            if explains(template[channel, None], event, audio[channel, None], samplerate):
                sound[channel] = template[channel]
        if event.is_yelp and not sound.any():
            event = with_doppler(event, audio, samplerate)
        elif event.is_yelp and _tones_fit_better(sound, event, audio, samplerate):
            sound, whole = _as_tones(event, audio, samplerate)
        if event.kind == "ping":
            event = sharpened(event, template, samplerate)
        del template  # memory peaks in the mask
    audio -= sound
    if not whole:
        rest = masked(event, audio, samplerate)
        audio[rest.place] -= rest.samples
        sound[rest.place] += rest.samples
    return event, sound
