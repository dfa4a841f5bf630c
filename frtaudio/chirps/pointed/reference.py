"""Find a sound by the signal that was played: each arrival, with its room, distortion and drift."""

from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np
from scipy import fft, ndimage

from frtaudio.arrays import Real
from frtaudio.chirps.chirp import Chirp
from frtaudio.chirps.pointed.arrivals import clock_drift, comes_with, find_arrivals
from frtaudio.chirps.pointed.decay import refitted
from frtaudio.chirps.pointed.hidden import hidden_power
from frtaudio.chirps.pointed.listing import listed, ridge
from frtaudio.chirps.pointed.response import FEWEST_REPEATS, LEAD, Arrivals, as_heard, flattened
from frtaudio.chirps.pointed.spectra import frame_size, padded, power, removable, stft
from frtaudio.errors import ParameterError

MOST_FRAMES = 1 << 21  # of a reference, without its silence. A window holds it twice over
_FEWEST_FRAMES = 64
_FRAME_S = 0.02  # short enough to part a click from its decay, long enough to part a voice's harmonics
_TAIL_S = 3.0  # for which a room may ring
_CONTEXT_S = 8.0  # around the arrivals, from which the other sound is learnt


def _prepared(played: Real, own_rate: float, samplerate: float) -> Real:
    """The loudest channel, at `samplerate`, with a peak of 1 and no silence around it."""
    if not played.any():
        raise ParameterError("reference", "is silent, so it cannot be found")
    played = played / abs(played).max()
    signal = played[:, np.argmax(np.linalg.norm(played, axis=0))]
    if own_rate != samplerate:
        from scipy.signal import resample_poly

        ratio = Fraction(samplerate / own_rate).limit_denominator(10_000)
        signal = resample_poly(signal, max(ratio.numerator, 1), ratio.denominator, window=("kaiser", 8.0))
    loud = np.flatnonzero(abs(signal) > 3e-3)
    if not len(loud) or signal[loud[0] : loud[-1] + 1].std() < 0.01 * (own_rate > samplerate):
        raise ParameterError("reference", f"has no sound below {samplerate / 2:g} Hz, where the audio ends")
    signal = signal[loud[0] : loud[-1] + 1]
    if not _FEWEST_FRAMES <= len(signal) <= MOST_FRAMES:
        limits = f"{_FEWEST_FRAMES / samplerate:.3g} to {MOST_FRAMES / samplerate:.3g} s"
        problem = f"its sound must last {limits} for this audio, not {len(signal) / samplerate:.3g} s"
        raise ParameterError("reference", problem)
    return (signal / abs(signal).max()).astype(np.float32)


def _oversampled(signal: Real) -> Real:
    """`signal` and some zeros, at four times the rate."""
    count = 2 * fft.next_fast_len(len(signal) // 2 + 64, real=True)
    return 4 * fft.irfft(fft.rfft(signal, count), 4 * count)


def _stretched(signal: Real, drift: float) -> Real:
    places = np.arange(round(len(signal) * (1 + drift))) * 4 / (1 + drift)
    return ndimage.map_coordinates(_oversampled(signal), [places])


def _distortions(signal: Real) -> Iterator[Real]:
    """The second and third harmonics of `signal`, without aliases.

    A power of the analytic signal is one harmonic alone, where a power of the signal holds lower ones too.
    """
    count = 2 * fft.next_fast_len(len(signal) // 2 + 64, real=True)
    analytic = fft.ifft(4 * fft.rfft(signal, count), 2 * count)  # at twice the rate
    for order in 2, 3:
        yield fft.irfft(fft.fft(analytic**order)[: count // 2 + 1] / 4)[: len(signal)]


class Reference:
    """The `(frames, channels)` signal that was `played`, at `own_rate`, to be found at `samplerate`."""

    option = "reference"
    absent = "the reference was not found, so it changed nothing"

    def __init__(self, played: Real, own_rate: float, samplerate: float) -> None:
        self._played, self._samplerate = _prepared(played, own_rate, samplerate), samplerate
        self._size, self._tail = frame_size(_FRAME_S, samplerate), round(_TAIL_S * samplerate)
        duration, fine = len(self._played), min(self._size, frame_size(len(self._played) / 8, 1))
        self._hertz = ridge(
            power(stft(padded(self._played, fine), fine))[: 2 * duration // fine + 1], samplerate
        )
        # A sweep that is stretched is the same sweep in another room, so only other signals need their drift.
        self._flat = flattened(padded(self._played, self._size, duration), self._size, duration)[1]
        self.before, self.after = duration + self._tail, duration + round(samplerate / 2)

    def find(self, samples: Real, channel: int, wanted: Callable[[Chirp], bool]) -> tuple[Real, list[Chirp]]:
        """The sound in one channel's `samples`, and its arrivals."""
        size, played, scale = self._size, self._played, abs(samples).max()
        samples = samples / scale
        heard = padded(samples, size, len(played) + len(played) // 500 + 8 * size)

        def filled(signal: Real) -> Real:
            return np.pad(signal, (0, len(heard) - len(signal)))

        if not self._flat and (drift := clock_drift(heard, filled(played), len(played), size)):
            played = _stretched(played, drift)
        sound = np.zeros(len(samples))
        if not (found := find_arrivals(heard, filled(played), len(played), size)):
            return sound, []
        starts = np.where(found.starts >= len(samples), found.starts - len(heard), found.starts)
        order = [k for k in np.argsort(starts) if wanted(self._listed(starts[k], sound))]
        order = [k for k in order if starts[k] + len(played) > size]
        if not order:
            return sound, []
        starts = starts[order]
        context = round(_CONTEXT_S * self._samplerate)
        first = max(int(starts[0]) - context, 0)
        span = slice(first, int(starts[-1]) + len(played) + context)
        sound[span] = scale * self._fit(samples[span], played, Arrivals(starts - first, found.gains[order]))
        return sound, [self._listed(start, sound) for start in starts]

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

    def _fit(self, samples: Real, played: Real, arrivals: Arrivals) -> Real:
        size, length, duration, starts = self._size, len(samples), len(played), arrivals.starts
        overhang = max(-starts[0], 0) + max(starts[-1] + duration + self._tail - length, 0)
        heard = padded(samples, 2 * size, int(overhang) + 8 * size)
        parts = np.zeros((2, len(heard)), np.float32)
        # What a train's arrivals share holds their distortion too.
        train = len(starts) >= FEWEST_REPEATS and np.median(np.diff(starts)) < self._tail
        harmonics = []  # each as it was played, and as it was heard
        for order, term in enumerate([played] if train else [played, *_distortions(played)], 1):
            filled = np.pad(term, (0, len(heard) - duration))
            if order == 1 or comes_with(heard - parts[0], filled, arrivals, size):
                part = as_heard(heard - parts[0], length, filled, duration, arrivals, self._tail, size)
                parts += part
                harmonics.append((term, part[0].copy()))
        sound, masked = parts
        if self._flat and len(starts) < FEWEST_REPEATS:
            # No repeats outvote the other sound, but the first estimate has laid enough of it bare to learn.
            hidden = hidden_power(heard - sound, sound, 2 * size, length)
            for term, rough in harmonics:
                sound -= rough
                sound += refitted(heard - sound, hidden, term, starts, self._tail, 2 * size)
                sound[length:] = 0
            masked = sound
        reached = np.zeros(length, bool)
        for start in starts.astype(int):
            reached[max(start - LEAD * size, 0) : start + duration + self._tail] = True
        return removable(heard, sound, masked, size, length) * reached
