"""Find and take the pings that a window's own search has missed, by a specimen of their sound."""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.chirp import Chirp
from frtaudio.chirps.find.recurrences import FEWEST, Scope, find_sound
from frtaudio.chirps.specimens import ECHOES_S, ENOUGH, LEAD_S, Specimen
from frtaudio.chirps.spectrogram import excerpt
from frtaudio.chirps.subtract.strays import lateness
from frtaudio.chirps.subtract.template import repeated
from frtaudio.chirps.taker import Taker
from frtaudio.chirps.track import BREATHLESS, PAUSE, Event, train_of

_APART_S = 0.25  # a nearer copy is an echo, unless the pings come so quickly
_SURE = 80.0  # twice what is asked at a known beat, since any moment of a minute may match by chance
_LENT = 3  # copies of a specimen, which outvote the ping that it is fitted to


def may_be_missed(specimen: Specimen, chirps: list[Chirp], first_s: float, last_s: float) -> bool:
    """Whether the `chirps` that were found leave room for its pings between two moments."""
    starts = sorted(each.start_s for each in chirps if specimen.is_like(each))
    if specimen.row.period_s is None or len(starts) < ENOUGH:
        return True
    spare_s = (PAUSE - 1) * specimen.gap_s
    return bool(np.diff([first_s - spare_s, *starts, last_s + spare_s]).max() > PAUSE * specimen.gap_s)


def _apart_s(specimen: Specimen) -> float:
    return min(BREATHLESS * specimen.gap_s, _APART_S)


def find_pings(specimen: Specimen, audio: Real, samplerate: float) -> Real:
    """The seconds at which its ping starts in `(channels, samples)`, about as loud."""
    loudest, track = np.square(specimen.sound).sum(1).argmax(), specimen.track
    sound, channel = specimen.sound[loudest], audio[loudest]
    scope = Scope(_apart_s(specimen), min(ECHOES_S, len(sound) / samplerate - track.end))
    model = sound[: int((track.end + scope.echoes_s) * samplerate)]
    slack, firsts = int(scope.apart_s / 2 * samplerate), []
    for seconds in find_sound(sound, track, channel, samplerate, scope):
        first = round((seconds - LEAD_S) * samplerate)
        if (late := lateness(model, channel, first, slack, samplerate, _SURE)) is not None:
            firsts.append(first + late)
    return np.array(firsts) / samplerate + LEAD_S


def is_among(specimen: Specimen, start: float, starts: Real) -> bool:
    """Whether one of its pings is one of some others."""
    return bool(abs(starts - start).min(initial=np.inf) < _apart_s(specimen) / 2)


def _fitted(specimen: Specimen, ping: Real, samplerate: float) -> Real:
    """What a specimen shares with a ping of its length, which is made the last of a train of its copies."""
    size = ping.shape[1]
    train = np.pad(np.hstack([specimen.sound] * _LENT + [ping]), ((0, 0), (size, size)))
    pings = train_of([specimen.track.moved(k * size / samplerate) for k in range(1, _LENT + 2)])
    return repeated(pings, train, samplerate)[:, -2 * size : -size]


def _lent(specimen: Specimen, starts: Real, audio: Real, samplerate: float) -> Real:
    """The sound of the pings at some `starts`, with the specimen as their template."""
    sound, size = np.zeros_like(audio), specimen.sound.shape[1]
    for first in np.rint((starts - LEAD_S) * samplerate).astype(int):
        left = excerpt(audio, first, first + size) - excerpt(sound, first, first + size)
        low, high = max(first, 0), min(first + size, audio.shape[1])
        sound[:, low:high] += _fitted(specimen, left, samplerate)[:, low - first : high - first]
    return sound


def take_pings(specimen: Specimen, starts: Real, taker: Taker) -> None:
    """Take its pings out of a taker's audio. The specimen serves as a template if they are few."""
    tracks = [specimen.track.moved(start - LEAD_S) for start in starts]
    if len(starts) >= (ENOUGH if specimen.is_still else FEWEST):
        taker.take(train_of(tracks))
    else:
        known = _lent(specimen, starts, taker.audio, taker.samplerate) if specimen.is_still else None
        taker.take(Event("ping", tuple(tracks)), known=known)
