"""Part one event from the rest of the audio: subtract what is coherent of it, and mask what is not."""

from dataclasses import replace

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.find.laws import along_its_law
from frtaudio.chirps.judge.leftovers import explains, lingers
from frtaudio.chirps.mask.masking import masked
from frtaudio.chirps.subtract.pings import sharpened
from frtaudio.chirps.subtract.template import repeated
from frtaudio.chirps.subtract.tones import Tones
from frtaudio.chirps.track import Event

_WHOLE = 0.9  # of a track that tones must cover, or the mask takes the rest


def separated(event: Event, audio: Real, samplerate: float) -> tuple[Event, Real]:
    """Take an event out of `(channels, samples)`. Returns it, with any better tracks, and its sound."""
    sound = np.zeros_like(audio)
    if event.kind == "sweep":
        event = replace(event, tracks=(along_its_law(event.tracks[0], audio, samplerate),))
    elif event.kind == "tone" and not lingers(event, audio, samplerate):
        tones = Tones(audio, samplerate, 1, lambda event: True)
        tones.follow(event)
        fitted = sum(tone.end - tone.start for tone, *_ in tones.finish(sound)) / samplerate
        if fitted > _WHOLE * (event.tracks[-1].end - event.tracks[0].start):
            return event, sound
    elif event.period:
        template = repeated(event, audio, samplerate)
        if explains(template, event, audio, samplerate):
            sound = template
            audio -= template
        if event.kind == "ping":
            event = sharpened(event, template, samplerate)
    rest = masked(event, audio, samplerate)
    audio[rest.place] -= rest.samples
    sound[rest.place] += rest.samples
    return event, sound
