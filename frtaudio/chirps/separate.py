"""Part one event from the rest of the audio: subtract what is coherent of it, and mask what is not."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.find.bands import sounds_in
from frtaudio.chirps.find.ends import where_it_sounds
from frtaudio.chirps.find.laws import along_its_law
from frtaudio.chirps.find.repeats import with_doppler
from frtaudio.chirps.judge.leftovers import explains, lingers, parent_of
from frtaudio.chirps.mask.band import masked_band
from frtaudio.chirps.mask.cycle import changing_echoes
from frtaudio.chirps.mask.masking import masked
from frtaudio.chirps.mask.switches import rings
from frtaudio.chirps.subtract.hum import hum_in
from frtaudio.chirps.subtract.pings import sharpened
from frtaudio.chirps.subtract.strays import with_strays
from frtaudio.chirps.subtract.template import repeated
from frtaudio.chirps.subtract.tones import Tones
from frtaudio.chirps.track import Event

_WHOLE = 0.9  # of a track that tones must cover, or the mask takes the rest
_LEFT_BY_TONES = 0.003  # of their power: if they leave more, the mask alone does better
_LEFT_BY_TEMPLATE = 0.003  # of its power: a dense train that leaves less is still
_MOST_CYCLES = 16  # that are fitted as tones
_EDGE_S, _TAIL_S = 0.15, 1.8  # by which a whoop may outlast its track, and its echoes


def _energy(sound: Real) -> float:
    return float(np.square(sound).sum())


def _as_tones(event: Event, audio: Real, samplerate: float) -> tuple[Real, bool]:
    """The tones along an event, and whether they cover all of it."""
    sound, tones = np.zeros_like(audio), Tones(audio.copy(), samplerate, 1, lambda event: True)
    tones.follow(event)
    fitted = sum(tone.end - tone.start for tone, *_ in tones.finish(sound)) / samplerate
    return sound, fitted > _WHOLE * (event.tracks[-1].end - event.tracks[0].start)


def _fades(tones: Real, event: Event, audio: Real, samplerate: float) -> bool:
    """Whether tones leave much of an event. Paths too close to show as echoes then make it swell and fade."""
    left = masked(event, audio - tones, samplerate).samples
    return _energy(left) > _LEFT_BY_TONES * _energy(tones)


def _may_be_tones(yelp: Event, audio: Real, samplerate: float) -> bool:
    """Whether tones may leave less of a yelp than its template does. Many cycles make a better template."""
    is_brief = len(yelp.longest_burst.tracks) <= _MOST_CYCLES
    return is_brief and not lingers(yelp, audio, samplerate)


def _leave_less(tones: Real, template: Real, yelp: Event, audio: Real, samplerate: float) -> bool:
    """Tones take some of the other sounds too, so in one quick burst they must leave far less."""
    span = np.s_[:, max(int(yelp.tracks[0].start * samplerate), 0) : int(yelp.tracks[-1].end * samplerate)]
    share = 1 if yelp.is_slow_yelp or len(yelp.in_bursts()) > 1 else 0.5
    return _energy((audio - tones)[span]) < share * _energy((audio - template)[span])


def _as_one_tone(yelp: Event, audio: Real, samplerate: float) -> Real | None:
    """A slow yelp's sound if it is one dry tone. An overtone may show that where the fundamental is drowned.

    A template of so few cycles would take more, but of the other sounds.
    """
    if not yelp.is_slow_yelp or yelp.is_whooping or lingers(yelp, audio, samplerate):
        return None
    cycle_s = yelp.middle.end - yelp.middle.start

    def is_it(tone: Event) -> bool:
        """Folding takes or leaves a first or last cycle that is partly silent."""
        beyond = np.array([yelp.tracks[0].start - tone.middle.start, tone.middle.end - yelp.tracks[-1].end])
        return bool(-cycle_s / 2 < beyond.min() and beyond.max() < cycle_s) and parent_of(yelp, [tone]) == 0

    sound, tones = np.zeros_like(audio), Tones(audio.copy(), samplerate, 1, is_it)
    tones.search((0, audio.shape[1]), [], [yelp])
    return sound if [is_wet for *_, is_wet in tones.finish(sound)] == [False] else None


def _where_it_explains(template: Real, event: Event, audio: Real, samplerate: float) -> Real:
    """A template without the channels in which the source moves too much for it."""
    pairs = zip(template[:, None], audio[:, None], strict=True)
    return template * np.array([[explains(each, event, channel, samplerate)] for each, channel in pairs])


def _without_pauses(template: Real, whoops: Event, audio: Real, samplerate: float) -> Real:
    """A template only while each whoop and its echoes sound. Between them it would hold other sounds."""
    tail_s = _TAIL_S if lingers(whoops, audio, samplerate) else _EDGE_S
    gate = np.zeros(audio.shape[1], np.float32)
    for start, end in whoops.spans.T:
        seconds = start - 2 * _EDGE_S, start - _EDGE_S, end + tail_s, end + tail_s + _EDGE_S
        corners = np.array(seconds) * samplerate
        first, last = corners[[0, -1]].clip(0, len(gate)).astype(int)
        part = gate[first:last]
        np.maximum(part, np.interp(np.arange(first, last), corners, [0, 1, 1, 0]), out=part)
    return template * gate


def _dense_train(train: Event, audio: Real, samplerate: float) -> tuple[Event, Real]:
    """A train that fills a band: as its template, if it is still, and else as what the band's mask takes."""
    template = repeated(train, audio, samplerate)
    sound = _where_it_explains(template, train, audio, samplerate)
    for own, channel in zip(sound, audio, strict=True):
        if own.any():
            rest, _ = masked_band(train, channel - own, samplerate)
            if _energy(rest) > _LEFT_BY_TEMPLATE * _energy(own):
                whole, is_alone = masked_band(train, channel, samplerate)
                own[:] = whole if is_alone else own + rest
        elif sounds_in(train, channel[None], samplerate):
            own[:], _ = masked_band(train, channel, samplerate)
    return sharpened(train, template, samplerate), sound


def _repeats(event: Event, audio: Real, samplerate: float) -> tuple[Event, Real]:
    """An event that has a period, with any better tracks, and its coherent sound."""
    template = repeated(event, audio, samplerate)
    may_stray = (event.kind == "ping" or event.is_yelp) and not (
        event.has_long_period or event.is_dense_train
    )
    if may_stray and (completed := with_strays(event, template, audio, samplerate)):
        del template  # two at once would be a run's peak of memory
        event, template = completed, repeated(completed, audio, samplerate)
    if event.is_whooping:
        template = _without_pauses(template, event, audio, samplerate)
    sound = _where_it_explains(template, event, audio, samplerate)
    if event.kind == "ping":
        return sharpened(event, template, samplerate), sound
    del template
    if event.is_yelp and not sound.any():
        event = with_doppler(event, audio, samplerate)
    elif event.is_yelp and _may_be_tones(event, audio, samplerate):
        tones, _ = _as_tones(event, audio, samplerate)
        sound = tones if _leave_less(tones, sound, event, audio, samplerate) else sound
    return where_it_sounds(event, audio, samplerate) if event.is_yelp else event, sound


def _coherent(event: Event, audio: Real, samplerate: float) -> tuple[Event, Real | None, bool]:
    """An event with any better tracks, what can be subtracted of it, and whether that is all of it."""
    if event.fills_a_band:
        return *_dense_train(event, audio, samplerate), True
    if event.kind == "sweep":
        return replace(event, tracks=(along_its_law(event.tracks[0], audio, samplerate),)), None, False
    if (tone := _as_one_tone(event, audio, samplerate)) is not None:
        return where_it_sounds(event, audio, samplerate), tone, False
    if event.period:
        return *_repeats(event, audio, samplerate), False
    if event.kind == "tone" and not lingers(event, audio, samplerate):
        tones, covered = _as_tones(event, audio, samplerate)
        if not _fades(tones, event, audio, samplerate):
            return event, tones, covered
    return event, None, False


def _left_by_repeats(
    event: Event, channel: Real, gone: Real, has_template: bool, samplerate: float
) -> Iterator[Real]:
    """What neither a template nor the tracks' mask holds. Take each sound before asking for the next."""
    if event.is_dense_train:  # even a dry one keeps up its power, as echoes would
        return
    if event.kind == "ping" and (echoes := changing_echoes(event, channel, gone, samplerate)) is not None:
        yield echoes
    if has_template:
        yield rings(event, channel, gone, samplerate)


@contextmanager
def _without_hum(event: Event, audio: Real, samplerate: float) -> Iterator[None]:
    """Take the steady tones under a yelp out of the audio for a while."""
    hums = []
    for channel in audio if event.is_yelp else ():
        assert event.period
        if (hum := hum_in(channel, samplerate, event.period)) is not None:
            channel -= hum
            hums.append((channel, hum))
    yield
    for channel, hum in hums:
        channel += hum


def separated(event: Event, audio: Real, samplerate: float, known: Real | None = None) -> tuple[Event, Real]:
    """Take an event out of `(channels, samples)`. Returns it, with any better tracks, and its sound.

    The coherent part of that may be `known`.
    """
    with _without_hum(event, audio, samplerate):
        event, sound, is_whole = (
            _coherent(event, audio, samplerate) if known is None else (event, known, False)
        )
        if sound is not None:
            audio -= sound
            if is_whole:
                return event, sound
            sound = sound if sound.any() else None  # memory peaks in the mask
        rest = masked(event, audio, samplerate)
    audio[rest.place] -= rest.samples
    sound = np.zeros_like(audio) if sound is None else sound
    have_templates = [own.any() for own in sound]
    sound[rest.place] += rest.samples
    del rest
    if event.is_yelp or (event.kind == "ping" and event.period):
        for channel, own, has_template in zip(audio, sound, have_templates, strict=True):
            for left in _left_by_repeats(event, channel, own, has_template, samplerate):
                channel -= left
                own += left
    return event, sound
