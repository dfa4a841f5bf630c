"""Mask one event in each channel that holds it."""

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.chirps.find.evidence import Evidence, beside, on
from frtaudio.chirps.mask.gain import gains
from frtaudio.chirps.mask.powers import FLAT_BINS, FLOOR, Powers, split
from frtaudio.chirps.mask.trails import Trails
from frtaudio.chirps.spectrogram import Frames, squared
from frtaudio.chirps.track import Event, Sound

_HARMONICS, _PING_HARMONICS = 8, 3
_TAIL_S, _PING_TAIL_S = 1.0, 2.5


class View:
    """The spectrogram in which an event is sharpest, of the `span` of samples around it."""

    def __init__(self, event: Event, samplerate: float) -> None:
        start, end = event.tracks[0].start, event.tracks[-1].end
        self.frames = Frames.resolving(float(np.median([track.rate for track in event.tracks])), samplerate)
        self._tail_s = min(_PING_TAIL_S if end - start < 1 else _TAIL_S, event.period or np.inf)
        self.span = slice(int(max(start - 1, 0) * samplerate), int((end + self._tail_s + 1) * samplerate))
        self._tracks = [track.moved(-self.span.start / samplerate) for track in event.tracks]
        most = _PING_HARMONICS if event.kind in ("ping", "sweep") else _HARMONICS
        self._harmonics = int(np.clip(samplerate / 2 / np.median(event.tracks[0].hertz), 1, most))

    def spectra(self, channel: Real) -> Complex:
        top_hz = self._harmonics * max(track.hertz.max() for track in self._tracks)
        return self.frames.analyse(channel[self.span], top_hz + FLAT_BINS * self.frames.bin_hz)

    def powers(self, spectra: Complex) -> Powers | None:
        """The parts of a channel's power, or None if the event is not in that channel."""
        power = squared(spectra)
        power = power / (power.mean() + 1e-30) + FLOOR
        if not self._is_heard(Evidence(self.frames, np.log(power))):
            return None
        return split(power, Trails(self._tracks, self._harmonics, self._tail_s, self.frames, power))

    def _is_heard(self, cells: Evidence) -> bool:
        for harmonic in 1, 2, 3:
            points = [track.every(self.frames.hop_s).moved(times=harmonic) for track in self._tracks]
            rises = np.concatenate([on(cells, each) - beside(cells, each, 1).mean(0) for each in points])
            if np.clip(rises, -2, 2).mean() > 0.1 + 4 / np.sqrt(len(rises)):
                return True
        return False


def masked(event: Event, audio: Real, samplerate: float) -> Sound:
    """The sound along an event's tracks in `(channels, samples)`, with its overtones and echoes."""
    view = View(event, samplerate)
    sound = np.zeros_like(audio[:, view.span])
    for channel, out in zip(audio, sound, strict=True):
        spectra = view.spectra(channel)
        if powers := view.powers(spectra):
            out[:] = view.frames.synthesise(spectra * gains(powers), len(out))
    return Sound(view.span.start, sound)
