"""Mask one event in each channel that holds it."""

from dataclasses import replace

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.find.evidence import Evidence, beside, on
from frtaudio.chirps.mask.gain import gains
from frtaudio.chirps.mask.powers import FLAT_BINS, FLOOR, Powers, split
from frtaudio.chirps.mask.reverberation import with_reverberation
from frtaudio.chirps.mask.trails import Trails
from frtaudio.chirps.spectrogram import Frames
from frtaudio.chirps.track import Event, Sound

_HARMONICS, _PING_HARMONICS = 8, 3
_MOST_SAMPLES = 600_000  # a longer event is masked in halves, which bounds memory
_CONTEXT_S, _FADE_S = 1.0, 0.05  # by which each half goes beyond the middle, and in which they meet
_TAIL_S, _PING_TAIL_S = 1.0, 2.5


class View:
    """The spectrogram in which an event is sharpest, of the `span` of samples around it."""

    def __init__(self, event: Event, samplerate: float) -> None:
        start, end = event.tracks[0].start, event.tracks[-1].end
        self.frames = Frames.resolving(float(np.median([track.rate for track in event.tracks])), samplerate)
        self._tail_s = min(_PING_TAIL_S if end - start < 1 else _TAIL_S, event.period or np.inf)
        self.span = slice(int(max(start - 1, 0) * samplerate), int((end + self._tail_s + 1) * samplerate))
        self._is_dense = event.kind == "siren" and end - start < _TAIL_S * (len(event.tracks) - 1)
        self._tracks = [track.moved(-self.span.start / samplerate) for track in event.tracks]
        most = _PING_HARMONICS if event.kind in ("ping", "sweep") else _HARMONICS
        self._harmonics = int(np.clip(samplerate / 2 / np.median(event.tracks[0].hertz), 1, most))
        highest = self._harmonics * max(track.hertz.max() for track in self._tracks)
        self._top_hz = highest + FLAT_BINS * self.frames.bin_hz
        lowest = min(track.hertz.min() for track in self._tracks)
        self._first_bin = max(int(min(lowest, samplerate / 2) / self.frames.bin_hz) - FLAT_BINS, 0)

    def chirp_in(self, channel: Real) -> Real:
        """The event's sound in one channel's `span`."""
        powers, samples = self._powers(channel), channel[self.span]
        if powers is None:
            return np.zeros_like(samples)
        gain = gains(powers)
        del powers  # they and the spectra are the largest arrays of a run
        spectra = self.frames.analyse(samples, self._top_hz)
        spectra[:, : self._first_bin] = 0
        spectra[:, self._first_bin :] *= gain
        return self.frames.synthesise(spectra, len(samples))

    def _powers(self, channel: Real) -> Powers | None:
        """The parts of a channel's power, or None if the event is not in that channel."""
        power = self.frames.power(channel[None, self.span], self._top_hz)
        power /= power.mean() + 1e-30
        power += FLOOR
        if not self._is_heard(Evidence(self.frames, np.log(power))):
            return None
        power = np.ascontiguousarray(power[:, self._first_bin :])
        powers = split(
            power, Trails(self._tracks, self._harmonics, self._tail_s, self.frames, power, self._first_bin)
        )
        return with_reverberation(powers) if self._is_dense else powers

    def _is_heard(self, cells: Evidence) -> bool:
        for harmonic in 1, 2, 3:
            points = [track.every(self.frames.hop_s).moved(times=harmonic) for track in self._tracks]
            rises = np.concatenate([on(cells, each) - beside(cells, each, 1).mean(0) for each in points])
            if np.clip(rises, -2, 2).mean() > 0.1 + 4 / np.sqrt(len(rises)):
                return True
        return False


def _at_once(event: Event, audio: Real, samplerate: float) -> Sound:
    view = View(event, samplerate)
    return Sound(view.span.start, np.array([view.chirp_in(channel) for channel in audio]))


def masked(event: Event, audio: Real, samplerate: float) -> Sound:
    """The sound along an event's tracks in `(channels, samples)`, with its overtones and echoes."""
    start, end = event.tracks[0].start, event.tracks[-1].end
    if (end - start) * samplerate < _MOST_SAMPLES or end - start < 8 * _CONTEXT_S:
        return _at_once(event, audio, samplerate)
    middle, sound = (start + end) / 2, np.zeros_like(audio)
    for low, high, shares in (start, middle + _CONTEXT_S, (1, 0)), (middle - _CONTEXT_S, end, (0, 1)):
        tracks = [
            track.between(low, high)
            for track in event.tracks
            if low + 0.01 < track.end and track.start < high - 0.01
        ]
        if tracks:
            half = _at_once(replace(event, tracks=tuple(tracks)), audio, samplerate)
            seconds = (half.first + np.arange(half.samples.shape[1], dtype=np.float32)) / samplerate
            sound[half.place] += half.samples * np.interp(seconds, (middle, middle + _FADE_S), shares)
    return Sound(0, sound)
