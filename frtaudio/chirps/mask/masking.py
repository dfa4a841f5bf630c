"""Mask one event in each channel that holds it."""

from dataclasses import replace

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.find.evidence import Evidence, Passage
from frtaudio.chirps.mask.gain import Gain
from frtaudio.chirps.mask.powers import FLAT_BINS, FLOOR, split
from frtaudio.chirps.mask.reverberation import ambience
from frtaudio.chirps.mask.trails import Trails
from frtaudio.chirps.short import gradient, steps
from frtaudio.chirps.spectrogram import OVERLAP, Frames
from frtaudio.chirps.track import Event, Sound, Track, joined
from frtaudio.kernels.logarithms import log

_HARMONICS, _PING_HARMONICS = 16, 3
_MOST_SAMPLES = 600_000  # a longer event is masked in halves, which bounds memory
_CONTEXT_S, _FADE_S = 1.0, 0.05  # by which each half goes beyond the middle, and in which they meet
_TAIL_S, _SIREN_TAIL_S = 2.5, 1.0  # at most. A siren's later echoes are taken as its reverberation
_EARLY_S, _AMBIENT_S = 0.3, 2.0  # by which a siren may precede its track, and what is listened to beyond
_HOP = 0.55  # seconds, times the root of the rate
_SLOW_HOP_S = 0.025  # for any slower glide. The nearest power of two is taken
_CLICK_BINS = 16  # that a sweep crosses in a hop, where it passes for a click
_FEWEST_FRAMES = 8  # of a part that is masked on its own
_SAMPLED = 9  # tracks that stand for all


def _between_passes(track: Track) -> float:
    """The mean seconds from one pass of a pitch to the next. A jump back counts as one."""
    return (track.end - track.start) * float(np.ptp(track.hertz) / (abs(steps(track.hertz)).sum() + 1e-9))


class View:
    """The spectrogram in which an event is sharpest, of the `span` of samples around it.

    The event may be part of a `whole` one.
    """

    def __init__(self, event: Event, samplerate: float, whole: Event | None = None) -> None:
        start, end = event.tracks[0].start, event.tracks[-1].end
        self._whole = whole or event
        rate = np.median([track.rate for track in event.tracks[:: len(event.tracks) // _SAMPLED + 1]])
        self.frames = Frames.binary(min(_HOP / np.sqrt(rate), _SLOW_HOP_S), samplerate)
        self._comes_back = event.kind in ("siren", "tone")
        is_siren = self._comes_back and end - start > _SIREN_TAIL_S
        self._tail_s = min(_SIREN_TAIL_S if is_siren else _TAIL_S, event.period or np.inf)
        self.span = slice(int(max(start - 1, 0) * samplerate), int((end + self._tail_s + 1) * samplerate))
        # The network does not know what a template leaves of a ping, and does worse there than the fit alone.
        self._is_corrected = event.kind != "ping"
        self._tracks = [track.moved(-self.span.start / samplerate) for track in event.tracks]
        most = _PING_HARMONICS if event.kind in ("ping", "sweep") else _HARMONICS
        self._harmonics = int(np.clip(samplerate / 2 / np.median(event.tracks[0].hertz), 1, most))
        self._highest_hz = max(track.hertz.max() for track in self._tracks)
        self._top_hz = self._harmonics * self._highest_hz + FLAT_BINS * self.frames.bin_hz
        lowest = min(track.hertz.min() for track in self._tracks)
        self.first_bin = max(int(min(lowest, samplerate / 2) / self.frames.bin_hz) - FLAT_BINS, 0)

    def chirp_in(self, channel: Real) -> Real:
        """The event's sound in one channel's `span`."""
        gain, samples = self.gain(channel), channel[self.span]
        if gain is None:
            return np.zeros_like(samples)
        if self._is_corrected:
            gain.correct()
        shares = gain.shares()
        del gain  # its powers and the spectra are the largest arrays of a run
        spectra = self.frames.analyse(samples, self._top_hz)[:, : self.first_bin + shares.shape[1]]
        spectra[:, : self.first_bin] = 0
        spectra[:, self.first_bin :] *= shares
        return self.frames.synthesise(spectra, len(samples))

    def gain(self, channel: Real) -> Gain | None:
        """The Wiener gain of a channel's cells from `first_bin` up, or None if the event is not there."""
        power = self.frames.power(channel[None, self.span], self._top_hz)
        power /= (mean := power.mean() + 1e-30)
        power += FLOOR
        heard = self._heard(Evidence(self.frames, log(power)))
        if not heard or min(heard) > 3:
            return None
        harmonics = min(max(heard) + 1, self._harmonics)  # the next may sound for only a part of the track
        power = np.ascontiguousarray(power[:, self.first_bin : self._bin_above(harmonics)])
        trails = Trails(self._tracks, harmonics, self._tail_s, self.frames, power, self.first_bin)
        powers = split(power, trails)
        if not self._comes_back:
            return Gain(powers)
        ambient = self._ambience(channel)[self.first_bin :][: power.shape[1]] / mean
        is_hidden = self._whole.is_yelp and not ambient.any()  # whereas a wail's shows between its passes
        tails = max(_between_passes(joined(self._whole.tracks)) / self._tail_s, 1)
        return Gain(powers, trails.share_after(tails), None if is_hidden else ambient)

    def _ambience(self, channel: Real) -> Real:
        """The steady power before the whole event or after it, whichever is less. 0 if neither is heard."""
        start, end = self._whole.tracks[0].start - _EARLY_S, self._whole.tracks[-1].end + _SIREN_TAIL_S
        spans = np.array([(start - _AMBIENT_S, start), (end, end + _AMBIENT_S)]) * self.frames.samplerate
        parts = (channel[None, first:last] for first, last in spans.clip(0).astype(int))
        powers = [self.frames.power(part, self._top_hz)[2:-2] for part in parts]
        heard = [ambience(power) for power in powers if len(power) * self.frames.hop_s > _AMBIENT_S / 4]
        return np.min(heard, axis=0) if heard else np.zeros(powers[0].shape[1], np.float32)

    def _bin_above(self, harmonic: int) -> int:
        return int(harmonic * self._highest_hz / self.frames.bin_hz) + FLAT_BINS + 1

    def _heard(self, power: Evidence) -> list[int]:
        """The harmonics that stand out of a logarithmic `power`."""
        first, heard = Passage.of(track.every(self.frames.hop_s) for track in self._tracks), []
        for harmonic in range(1, self._harmonics + 1):
            passage = first.harmonic(harmonic)
            rises = passage.on(power) - passage.beside(power, 1).mean(0)
            if np.clip(rises, -2, 2).mean() > 0.1 + 4 / np.sqrt(len(rises)):
                heard.append(harmonic)
        return heard


def _at_once(event: Event, audio: Real, samplerate: float, whole: Event | None = None) -> Sound:
    view = View(event, samplerate, whole)
    return Sound(view.span.start, np.array([view.chirp_in(channel) for channel in audio]))


def _faded(sound: Sound, first: float, width: float, rises: bool) -> Real:
    """A sound's samples, which it uses up, under a fade that begins at sample `first`."""
    rise = np.clip(
        (np.arange(sound.samples.shape[1], dtype=np.float32) + (sound.first - first)) / width, 0, 1
    )
    return np.multiply(sound.samples, rise if rises else 1 - rise, out=sound.samples)


def _in_halves(event: Event, audio: Real, samplerate: float) -> Sound:
    start, end = event.tracks[0].start, event.tracks[-1].end
    if (end - start) * samplerate < _MOST_SAMPLES or end - start < 8 * _CONTEXT_S:
        return _at_once(event, audio, samplerate)
    middle, sound = (start + end) / 2, np.zeros_like(audio)
    for low, high in (start, middle + _CONTEXT_S), (middle - _CONTEXT_S, end):
        tracks = [
            track.between(low, high)
            for track in event.tracks
            if low + 0.01 < track.end and track.start < high - 0.01
        ]
        if tracks:
            half = _at_once(replace(event, tracks=tuple(tracks)), audio, samplerate, event)
            sound[half.place] += _faded(half, middle * samplerate, _FADE_S * samplerate, low > start)
            del half  # memory peaks in the other
    return Sound(0, sound)


def _by_pace(sweep: Event, samplerate: float) -> list[Track]:
    """A sweep's fast part and its slow one, if the first would be a click in frames that suit the whole."""
    whole, hop_s = joined(sweep.tracks), View(sweep, samplerate).frames.hop_s
    seconds, hertz = whole.every(hop_s)
    fast = np.flatnonzero(abs(gradient(hertz)) * OVERLAP * hop_s > _CLICK_BINS)
    if not _FEWEST_FRAMES <= len(fast) <= len(hertz) - _FEWEST_FRAMES:
        return []
    is_falling = fast[0] == 0
    seam = seconds[fast[-1] if is_falling else fast[0]]
    parts = [whole.between(whole.start, seam + hop_s), whole.between(seam - hop_s, whole.end)]
    return parts if is_falling else parts[::-1]


def masked(event: Event, audio: Real, samplerate: float) -> Sound:
    """The sound along an event's tracks in `(channels, samples)`, with its overtones and echoes."""
    if event.kind != "sweep" or not (parts := _by_pace(event, samplerate)):
        return _in_halves(event, audio, samplerate)
    sound = np.zeros_like(audio)
    for part in parts:
        piece = _in_halves(replace(event, tracks=(part,)), audio - sound, samplerate)
        sound[piece.place] += piece.samples
    return Sound(0, sound)
