"""Tell a dry siren, which tones fit, from one whose echoes make it swell and fade as it glides."""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.find.evidence import Evidence
from frtaudio.chirps.short import median
from frtaudio.chirps.spectrogram import OVERLAP, Frames, excerpt
from frtaudio.chirps.track import Event, Track

_BINS = np.arange(-2, 3)[:, None]  # around a track, which hold its power even if it is a little off
_SMOOTH, _FADING = 0.2, 0.3  # nats: the most flutter that other sounds give a dry leg, and a street's least
_CORNER = 0.02  # of its pitch, by which a leg turns back
_LARGE = 150.0  # the area of a leg that speaks for its siren
_MOSTLY = 0.7  # of a siren's area


def _flutter(leg: Track, audio: Real, samplerate: float) -> float:
    """The nats by which the power along a rise or fall typically leaves a smooth curve."""
    frames = Frames.resolving(leg.rate, samplerate)
    part = excerpt(audio, int(leg.start * samplerate), int(leg.end * samplerate))
    power = Evidence(frames, frames.power(part, leg.hertz.max() + 4 * frames.bin_hz))
    seconds = frames.hop_s * np.arange(1, len(power.cells) - 1)
    level = np.log(power.at(seconds, leg.at(leg.start + seconds) + _BINS * frames.bin_hz).sum(0) + 1e-20)
    lag = min(OVERLAP, len(level) // 3)
    return median(abs(level[lag:-lag] - (level[2 * lag :] + level[: -2 * lag]) / 2)) if lag > 1 else np.inf


def _legs(siren: Event) -> list[Track]:
    return [leg for track in siren.tracks for leg in track.legs(_CORNER)]


def may_be_dry(siren: Event, audio: Real, samplerate: float) -> bool:
    """Whether one of its larger legs hardly fades. That may be a dry sweep, with a track on into a crowd."""
    legs = _legs(siren)
    least = min(_LARGE, sum(leg.area for leg in legs) / 4)
    return any(leg.area > least and _flutter(leg, audio, samplerate) < _FADING for leg in legs)


def dry_part(siren: Event, audio: Real, samplerate: float) -> Event | None:
    """A siren with a track for each leg from its first dry one to its last, if most of it is dry."""
    legs = _legs(siren)
    dry = [leg for leg in legs if _flutter(leg, audio, samplerate) < _SMOOTH]
    ways = {leg.hertz[-1] > leg.hertz[0] for leg in dry if leg.area > _LARGE}
    if len(ways) < 2 or sum(leg.area for leg in dry) < _MOSTLY * sum(leg.area for leg in legs):
        return None
    return Event("siren", tuple(leg for leg in legs if dry[0].start <= leg.start <= dry[-1].start))
