"""Find the pings or cycles that folding missed or mistimed, by matching its template to what that leaves."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.curves import local_mean
from frtaudio.chirps.spectrogram import excerpt, squared
from frtaudio.chirps.subtract.template import fundamental_top
from frtaudio.chirps.subtract.tone import fade_in
from frtaudio.chirps.track import Event, bursts
from frtaudio.transforms import fourier as fft

_EARLY_S = 0.02  # by which a ping may precede its track
_SLACK = 0.15  # of the period, by which a ping may be off its beat
_ALIGNED_S = 0.008  # a smaller error is within the reach of the template's own alignment
_ROOM, _CYCLES_S = 1.7, 0.7  # periods between two beats that may hold a third; of a yelp, that are matched
_GAINS = 0.5, 2.0  # of a ping, over the template's
_THIRDS = np.linspace(0.02, 0.98, 4)  # of its energy, by frequency
_EVEN = 0.25  # the least gain in each third. A voice may glide along one part of it
_SURE = 40.0  # times the power that other sounds have in the match: they reach about a quarter of it
_SURE_CYCLE = 12.0  # the same for a yelp, whose narrow band holds few cells and leaves few delays to chance
_COLOUR_HZ = 100.0  # to each side, over which the other sounds' spectrum is smoothed


def _faded(sound: Real, width: float) -> Real:
    """Without the clicks of its two cuts, which would match those of any other sound."""
    half = (len(sound) - 1) / 2
    return sound * fade_in(half - abs(np.arange(len(sound), dtype=np.float32) - half) - width / 2, width)


def _arrival(model: Real, left: Real, samplerate: float, sure: float) -> int | None:
    """The sample from which `left` holds the `model`, if it does."""
    size = fft.next_fast_len(len(left))
    ping, heard = (fft.rfft(_faded(each, _EARLY_S / 2 * samplerate), size) for each in (model, left))
    # The ping's own spectrum counts as noise too, or a quiet band beside it would decide.
    power = squared(ping)
    noise = local_mean(squared(heard) + power, int(_COLOUR_HZ * size / samplerate) + 1) + 1e-30
    products, weights = (heard * ping.conj() / noise).astype(np.complex64), np.cumsum(power / noise)
    match = abs(fft.ifft(products, size))[: len(left) - len(model) + 1] * size
    own, chance, first = weights[-1], np.sum(squared(products)), int(match.argmax())
    if not (_GAINS[0] * own < match[first] < _GAINS[1] * own and match[first] ** 2 > sure * chance):
        return None
    products *= np.exp(2j * np.pi * first / size * np.arange(len(products)))
    energy = np.cumsum(power)
    edges = energy.searchsorted(_THIRDS * energy[-1])
    return first if all(abs(np.diff(products.cumsum()[edges])) >= _EVEN * np.diff(weights[edges])) else None


def lateness(
    model: Real, channel: Real, first: int, slack: int, samplerate: float, sure: float = _SURE
) -> int | None:
    """The samples by which a channel holds the `model` later than at `first`, if it does within a `slack`."""
    (around,) = excerpt(channel[None], first - slack, first + len(model) + slack)
    return None if (found := _arrival(model, around, samplerate, sure)) is None else found - slack


def _carried_on(beats: list[float], period: float, near: Callable[[float], float | None]) -> list[float]:
    """Some beats, and those that are heard `near` a period before or after, up to any that are known."""
    for way in 1, -1:
        onward = []
        for beat, following in pairwise([*beats[::way], way * np.inf]):
            onward.append(beat)
            while abs(following - onward[-1]) > _ROOM * period:
                if (found := near(onward[-1] + way * period)) is None:
                    break
                onward.append(found)
        beats = onward[::way]
    return beats


def _ping_beats(pings: Event, template: Real, channel: Real, samplerate: float) -> list[float]:
    assert pings.period
    beats, period = list(pings.beats), pings.period
    length = int(min(2 * (pings.tracks[0].end - pings.tracks[0].start) + _EARLY_S, period / 2) * samplerate)
    slack, left = int(_SLACK * period * samplerate), channel - template

    def around(beat: float) -> Real:
        return excerpt(template[None], first := round((beat - _EARLY_S) * samplerate), first + length)[0]

    taken = np.array([np.square(around(beat)).sum() for beat in beats])
    model = around(beats[usual := taken.argsort()[len(taken) // 2]])

    def near(beat: float) -> float | None:
        late = lateness(model, left, round((beat - _EARLY_S) * samplerate), slack, samplerate)
        return None if late is None else beat + late / samplerate

    for index in np.flatnonzero(taken < taken[usual] / 2):
        if (beat := near(beats[index])) and abs(beat - beats[index]) > _ALIGNED_S:
            beats[index] = beat
    return _carried_on(beats, period, near)


def _yelp_beats(yelp: Event, template: Real, channel: Real, samplerate: float) -> list[float]:
    """One quick cycle proves little, so it is matched with those on either side, in its fundamental."""
    assert yelp.period
    period, sides = yelp.period, int(_CYCLES_S / yelp.period / 2)
    length, slack = int((2 * sides + 1) * period * samplerate), int(_SLACK * period * samplerate)
    longest = max(bursts(yelp.beats, period), key=len)
    first = round((longest[len(longest) // 2] - sides * period) * samplerate)
    spectrum = fft.rfft(excerpt(template[None], first, first + length)[0])
    model = fft.irfft(spectrum[: int(fundamental_top(yelp) / samplerate * length)], length)

    def near(beat: float) -> float | None:
        due = round((beat - sides * period) * samplerate)
        late = lateness(model, channel, due, slack, samplerate, _SURE_CYCLE)
        return None if late is None else beat + late / samplerate

    return _carried_on(list(yelp.beats), period, near)


def with_strays(event: Event, template: Real, audio: Real, samplerate: float) -> Event | None:
    """A train or a yelp with each repeat that its `template` leaves in `(channels, samples)`, if any."""
    loudest, beats_of = np.square(template).sum(1).argmax(), _yelp_beats if event.is_yelp else _ping_beats
    if (beats := tuple(beats_of(event, template[loudest], audio[loudest], samplerate))) == event.beats:
        return None
    shape = event.tracks[0].moved(-event.beats[0])
    return replace(event, tracks=tuple(map(shape.moved, beats)), beats=beats)
