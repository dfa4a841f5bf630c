"""Find where a folded siren begins and ends. Folding gives whole cycles, but a switch cuts them anywhere."""

from dataclasses import replace

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.curves import likeliest_length
from frtaudio.chirps.find.evidence import Evidence, Passage, log_power
from frtaudio.chirps.spectrogram import OVERLAP, Frames
from frtaudio.chirps.track import Event, Track

_FAINTER = 3.0  # nats of power under the other cycles, at which one has stopped
_LATE = 6  # cycles, among which a yelp may have stopped


def _reach(cycles: tuple[Track, ...], way: int, audio: Real, samplerate: float) -> float:
    """The second up to which the last (`way` 1) or first (-1) of some cycles sounds like the others."""
    frames, outer = Frames.resolving(cycles[0].rate, samplerate), cycles[::way][-1]
    first, last = int(cycles[0].start * samplerate), int(cycles[-1].end * samplerate)
    if first < 0 or last > audio.shape[1]:  # it goes on beyond the audio
        return way * np.inf
    power = Evidence(frames, log_power(frames, audio[:, first:last], 1.5 * outer.hertz.max()))
    count = int((outer.end - outer.start) / frames.hop_s) + 2
    seconds = [np.linspace(each.start, each.end, count)[::way] for each in cycles[::way]]
    *others, own = (
        Passage.of([Track(moments - first / samplerate, cycle.at(moments))]).on(power)
        for moments, cycle in zip(seconds, cycles[::way], strict=True)
    )
    heard = likeliest_length(np.clip(own - np.mean(others, 0) + _FAINTER, -_FAINTER, _FAINTER / 2))
    return float(seconds[-1][max(heard - 1, 0)]) + way * OVERLAP / 2 * frames.hop_s


def _without_echoes(cycles: tuple[Track, ...], audio: Real, samplerate: float) -> tuple[Track, ...]:
    """Some cycles without the last ones, if those are so much fainter that they are only a room's answer."""
    frames, late = Frames.resolving(cycles[0].rate, samplerate), cycles[-_LATE:]
    first, last = max(int(late[0].start * samplerate), 0), int(late[-1].end * samplerate)
    power = Evidence(frames, log_power(frames, audio[:, first:last], 1.5 * late[0].hertz.max()))
    passages = (Passage.of([each.every(frames.hop_s).moved(-first / samplerate)]) for each in late)
    levels = np.array([np.quantile(each.on(power), 0.75) for each in passages])
    return cycles[: len(cycles) - int(np.argmax(levels[::-1] > levels.max() - _FAINTER))]


def _trimmed(cycles: tuple[Track, ...], audio: Real, samplerate: float) -> tuple[Track, ...]:
    if len(cycles := _without_echoes(cycles, audio, samplerate)) < 3:
        return cycles
    start, end = _reach(cycles[:3], -1, audio, samplerate), _reach(cycles[-3:], 1, audio, samplerate)
    return cycles[0].between(start, np.inf), *cycles[1:-1], cycles[-1].between(-np.inf, end)


def where_it_sounds(yelp: Event, audio: Real, samplerate: float) -> Event:
    """A yelp without the silent parts of each burst's outer cycles, where a mask would take other sounds."""
    bursts = (_trimmed(burst.tracks, audio, samplerate) for burst in yelp.in_bursts())
    return replace(yelp, tracks=sum(bursts, ()))
