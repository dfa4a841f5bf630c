"""Find a sound by the signal that was played: each arrival, with its room, distortion and drift."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.chirps.chirp import Chirp
from frtaudio.chirps.pointed.arrivals import comes_with, find_arrivals
from frtaudio.chirps.pointed.circular import advanced, padded, padded_length, quadrature_of
from frtaudio.chirps.pointed.decay import deskewed, refitted
from frtaudio.chirps.pointed.division import Arrivals, Cuts, Divisor
from frtaudio.chirps.pointed.drift import clock_drift, stretched
from frtaudio.chirps.pointed.hidden import hidden_power
from frtaudio.chirps.pointed.listing import listed, ridge
from frtaudio.chirps.pointed.masks import local_power, removable
from frtaudio.chirps.pointed.repeats import shared_part
from frtaudio.chirps.pointed.resampling import resampled
from frtaudio.chirps.pointed.response import FEWEST_REPEATS, LEAD, bin_powers, cuts_around, take_responses
from frtaudio.chirps.pointed.spectra import frame_size, runs, stft, stft_power
from frtaudio.errors import ParameterError

MOST_FRAMES = 1 << 21  # of a reference, without its silence. A window holds it twice over
_FEWEST_FRAMES = 64
_FRAME_S = 0.02  # short enough to part a click from its decay, long enough to part a voice's harmonics
_TAIL_S = 3.0  # for which a room may ring
_ORDERS = 2, 3  # the harmonics of a loudspeaker's distortion
_IN_BAND = 1e-3  # of the power in the signal's loudest bin
_CONTEXT_S = 8.0  # around the arrivals, from which the other sound is learnt


def _prepared(played: Real, own_rate: float, samplerate: float) -> Real:
    """The loudest channel, at `samplerate`, with a peak of 1 and no silence around it."""
    if not played.any():
        raise ParameterError("reference", "is silent, so it cannot be found")
    peak = max(played.max(), -played.min())
    signal = max(played.T, key=lambda channel: float(np.linalg.norm(channel / peak))) / peak
    if own_rate != samplerate:
        ratio = Fraction(samplerate / own_rate).limit_denominator(10_000)
        signal = resampled(signal, max(ratio.numerator, 1), ratio.denominator)
    loud = np.flatnonzero(abs(signal) > 3e-3)
    if not len(loud) or signal[loud[0] : loud[-1] + 1].std() < 0.01 * (own_rate > samplerate):
        raise ParameterError("reference", f"has no sound below {samplerate / 2:g} Hz, where the audio ends")
    signal = signal[loud[0] : loud[-1] + 1]
    if not _FEWEST_FRAMES <= len(signal) <= MOST_FRAMES:
        limits = f"{_FEWEST_FRAMES / samplerate:.3g} to {MOST_FRAMES / samplerate:.3g} s"
        problem = f"its sound must last {limits} for this audio, not {len(signal) / samplerate:.3g} s"
        raise ParameterError("reference", problem)
    return (signal / abs(signal).max()).astype(np.float32)


def _harmonic(signal: Real, order: int) -> Real:
    """One harmonic of `signal`, without aliases.

    A power of the analytic signal is one harmonic alone, where a power of the signal holds lower ones too.
    """
    if order == 1:
        return signal
    harmonic = np.zeros(padded_length(len(signal), 128), np.float32)
    for phase in 0, 0.5:  # the two halves of the samples at twice the rate
        power = advanced(padded(signal, 128), phase)
        quadrature = quadrature_of(power.copy())
        for own, _, _ in runs(len(power), 1):
            power[own] = ((power[own] + 1j * quadrature[own]) ** order).real / 2
        del quadrature
        harmonic += advanced(power, -phase)
    return harmonic[: len(signal)]


def _harmonics_ceiling(played: Real, size: int) -> Real:
    """The most power of the harmonics: any in their bins. What keeps time elsewhere is another sound."""
    power = bin_powers(played, size)
    bins = np.arange(len(power))
    passed = np.any([power[bins // order] > _IN_BAND * power.max() for order in _ORDERS], 0)
    return np.where(passed, np.inf, 0).astype(np.float32)


@dataclass(frozen=True)
class _Channel:
    """A view of a channel's `samples`. A copy about its `centre` is made only for as long as it is needed."""

    samples: Real
    centre: float
    scale: float

    def padded(self, size: int, room: int = 0) -> Real:
        result = np.zeros(padded_length(len(self.samples) + room, size), np.float32)
        for own, _, _ in runs(len(self.samples), 1):
            result[own] = (self.samples[own] - self.centre) / self.scale
        return result

    def spectra(self, size: int, frames: slice) -> Complex:
        """`stft(self.padded(size), size, frames)`, from those frames' samples alone."""
        hop, first = size // 2, max(frames.start - 1, 0)
        piece = replace(self, samples=self.samples[first * hop : frames.stop * hop])
        room = (frames.stop - first) * hop - len(piece.samples)
        return stft(piece.padded(size, room), size, slice(frames.start - first, frames.stop - first))


def _sound_of(responses: Real, signal: Real, cuts: Cuts, length: int, size: int) -> Real:
    """What `length` samples of audio hold of `signal`, given the `cuts` of its `responses`."""
    return Divisor(signal, cuts.count, length, size).multiplied(cuts.spread(responses))


class Reference:
    """The `(frames, channels)` signal that was `played`, at `own_rate`, to be found at `samplerate`."""

    option = "reference"
    absent = "the reference was not found, so it changed nothing"

    def __init__(self, played: Real, own_rate: float, samplerate: float) -> None:
        self._played, self._samplerate = _prepared(played, own_rate, samplerate), samplerate
        self._size, self._tail = frame_size(_FRAME_S, samplerate), round(_TAIL_S * samplerate)
        duration, fine = len(self._played), min(self._size, frame_size(len(self._played) / 8, 1))
        self._hertz = ridge(
            stft_power(padded(self._played, fine), fine)[: 2 * duration // fine + 1], samplerate
        )
        # A sweep that is stretched is the same sweep in another room, so only other signals need their drift.
        self._flat = Divisor(self._played, padded_length(2 * duration, self._size), duration, self._size).flat
        self.before, self.after = duration + self._tail, duration + round(samplerate / 2)

    def find(self, samples: Real, channel: int, wanted: Callable[[Chirp], bool]) -> tuple[Real, list[Chirp]]:
        """The sound in one channel's `samples`, and its arrivals."""
        size, centre = self._size, float(samples.mean(dtype=float))
        audio = _Channel(samples, centre, max(samples.max() - centre, centre - samples.min()))
        played, found = self._search(audio)
        silence = np.broadcast_to(samples.dtype.type(0), len(samples))
        if not found:
            return silence, []
        starts = found.starts
        order = [k for k in np.argsort(starts) if wanted(self._listed(starts[k], silence))]
        order = [k for k in order if starts[k] + len(played) > size]
        if not order:
            return silence, []
        starts = starts[order]
        context = round(_CONTEXT_S * self._samplerate)
        first = max(int(starts[0]) - context, 0)
        span = slice(first, int(starts[-1]) + len(played) + context)
        fitted = self._fit(
            replace(audio, samples=samples[span]), played, Arrivals(starts - first, found.gains[order])
        )
        # The fit has single precision, so only an extreme level needs double.
        sound = np.zeros(len(samples), np.float32 if 1e-20 < audio.scale < 1e20 else samples.dtype)
        np.multiply(audio.scale, fitted, out=sound[span])
        return sound, [self._listed(start, sound) for start in starts]

    def _search(self, audio: _Channel) -> tuple[Real, Arrivals | None]:
        """The signal on the player's clock, and its arrivals, which may start before the audio does."""
        size, played = self._size, self._played
        room = len(played) + len(played) // 500 + 8 * size
        heard, count = partial(audio.padded, size, room), padded_length(len(audio.samples) + room, size)
        if not self._flat and (drift := clock_drift(heard(), played, size)):
            played = stretched(played, drift)
        if found := find_arrivals(heard, played, size, self._flat):
            found = Arrivals(found.starts - count * (found.starts >= len(audio.samples)), found.gains)
        return played, found

    def _listed(self, start: float, sound: Real) -> Chirp:
        first, last = max(start, 0), min(max(start + len(self._played), 1), len(sound))
        shares = (np.linspace(first, last, len(self._hertz)) - start) / len(self._played)
        hertz = np.interp(shares, np.linspace(0, 1, len(self._hertz)), self._hertz)
        samples = sound[int(first) : int(last)]
        return listed(
            first / self._samplerate,
            last / self._samplerate,
            hertz,
            samples,
            "sweep" if self._flat else "tone",
        )

    def _fit(self, audio: _Channel, played: Real, arrivals: Arrivals) -> Real:
        """The sound in `audio`, in units of its scale."""
        size, length, duration, starts = self._size, len(audio.samples), len(played), arrivals.starts
        # What is played past either end may share the padding, but the responses may not meet there.
        early, late = max(-starts[0], 0), starts[-1] + self._tail - length
        room = int(max(early + max(late, 0), late + duration))
        sound, dug = self._estimate(audio, room, played, arrivals)
        sound = removable(partial(audio.spectra, size), sound, dug, size, length)
        reached = np.zeros(length, bool)
        for start in starts.astype(int):
            reached[max(start - LEAD * size, 0) : start + duration + self._tail] = True
        sound *= reached
        return sound

    def _estimate(self, audio: _Channel, room: int, played: Real, arrivals: Arrivals) -> tuple[Real, Real]:
        """The sound with its distortion, and the `local_power` of its masked share, as for `audio.padded`."""
        size, tail, length, starts = self._size, self._tail, len(audio.samples), arrivals.starts
        repeated = len(starts) >= FEWEST_REPEATS
        period = round(np.median(np.diff(starts))) if repeated else tail
        is_train = period < tail
        room += 8 * size
        rest = audio.padded(2 * size, room)
        cuts = cuts_around(arrivals, len(rest), tail, size)
        masked = {}  # the responses' masked share, by harmonic. The harmonics are too large to keep
        for order in (1,) if is_train else (1, *_ORDERS):
            signal = _harmonic(played, order)
            if order == 1 or comes_with(rest, signal, arrivals, size):
                masked[order] = take_responses(rest, signal, length, cuts, tail, size)
            del signal
        if is_train:  # its distortion repeats with it, also where no division by the signal reaches
            rest -= shared_part(rest, arrivals, period + 1, size, _harmonics_ceiling(played, size))
        if self._flat and not repeated:
            # No repeats outvote the other sound, but the first estimate has laid enough of it bare to learn.
            hidden = hidden_power(rest, audio.padded(2 * size, room) - rest, 2 * size, length)
            signals = [_harmonic(played, order) for order in masked]
            others = [deskewed(hidden, signal, 2 * size, cuts.kept) for signal in signals]
            del hidden
            for signal, responses, other in zip(signals, masked.values(), others, strict=True):
                rest += _sound_of(responses, signal, cuts, length, size)
                rest -= refitted(rest, other, signal, length, cuts, tail, 2 * size)
        sound = audio.padded(size)
        sound[:length] -= rest[:length]
        del rest  # it is larger than the audio
        if not repeated:
            return sound, local_power(sound, size)
        dug = np.zeros(len(sound), np.float32)  # which, unlike `zeros_like`, takes no memory until it is used
        for order, responses in masked.items():
            dug[:length] += _sound_of(responses, _harmonic(played, order), cuts, length, size)[:length]
        return sound, local_power(dug, size)
