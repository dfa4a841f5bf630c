"""Find the pings of a train that folding missed or mistimed, by matching its template to what that leaves."""

from dataclasses import replace

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.curves import local_mean
from frtaudio.chirps.spectrogram import excerpt, squared
from frtaudio.chirps.subtract.tone import fade_in
from frtaudio.chirps.track import Event
from frtaudio.transforms import fourier as fft

_EARLY_S = 0.02  # by which a ping may precede its track
_SLACK = 0.15  # of the period, by which a ping may be off its beat
_ALIGNED_S = 0.008  # a smaller error is within the reach of the template's own alignment
_GAINS = 0.5, 2.0  # of a ping, over the template's
_SURE = 40.0  # times the power that other sounds have in the match: they reach about a quarter of it
_COLOUR_HZ = 100.0  # to each side, over which the other sounds' spectrum is smoothed


def _faded(sound: Real, width: float) -> Real:
    """Without the clicks of its two cuts, which would match those of any other sound."""
    half = (len(sound) - 1) / 2
    return sound * fade_in(half - abs(np.arange(len(sound), dtype=np.float32) - half) - width / 2, width)


def arrival(model: Real, left: Real, samplerate: float) -> int | None:
    """The sample from which `left` holds the `model`, if it does."""
    size = fft.next_fast_len(len(left))
    ping, heard = (fft.rfft(_faded(each, _EARLY_S / 2 * samplerate), size) for each in (model, left))
    # The ping's own spectrum counts as noise too, or a quiet band beside it would decide.
    noise = local_mean(squared(heard) + squared(ping), int(_COLOUR_HZ * size / samplerate) + 1) + 1e-30
    match = abs(fft.ifft(heard * ping.conj() / noise, size))[: len(left) - len(model) + 1] * size
    own, chance = np.sum(squared(ping) / noise), np.sum(squared(heard * ping.conj() / noise))
    is_there = _GAINS[0] * own < match.max() < _GAINS[1] * own and match.max() ** 2 > _SURE * chance
    return int(match.argmax()) if is_there else None


def with_strays(pings: Event, template: Real, audio: Real, samplerate: float) -> Event | None:
    """The train with each ping that its `template` leaves in `(channels, samples)`. None if there is none."""
    assert pings.period
    channel = slice(loudest := int(np.square(template).sum(1).argmax()), loudest + 1)
    beats, period = list(pings.beats), pings.period
    length = int(min(2 * (pings.tracks[0].end - pings.tracks[0].start) + _EARLY_S, period / 2) * samplerate)
    slack, left = int(_SLACK * period * samplerate), audio[channel] - template[channel]

    def around(sound: Real, beat: float, reach: int) -> Real:
        first = round((beat - _EARLY_S) * samplerate)
        return excerpt(sound, first - reach, first + length + reach)[0]

    taken = np.array([np.square(around(template[channel], beat, 0)).sum() for beat in beats])
    model = around(template[channel], beats[usual := taken.argsort()[len(taken) // 2]], 0)

    def near(beat: float) -> float | None:
        found = arrival(model, around(left, beat, slack), samplerate)
        return None if found is None else beat + (found - slack) / samplerate

    for index in np.flatnonzero(taken < taken[usual] / 2):
        if (beat := near(beats[index])) and abs(beat - beats[index]) > _ALIGNED_S:
            beats[index] = beat
    while early := near(beats[0] - period):
        beats.insert(0, early)
    while late := near(beats[-1] + period):
        beats.append(late)
    if tuple(beats) == pings.beats:
        return None
    shape = pings.tracks[0].moved(-pings.beats[0])
    return replace(pings, tracks=tuple(map(shape.moved, beats)), beats=tuple(beats))
