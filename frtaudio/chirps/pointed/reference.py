"""Find a sound by the signal that was played: each arrival, with its room, distortion and drift."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.chirp import Chirp
from frtaudio.chirps.pointed.arrivals import comes_with, find_arrivals
from frtaudio.chirps.pointed.circular import padded
from frtaudio.chirps.pointed.decay import refitted
from frtaudio.chirps.pointed.drift import clock_drift, stretched
from frtaudio.chirps.pointed.hidden import hidden_power
from frtaudio.chirps.pointed.listing import listed, ridge
from frtaudio.chirps.pointed.masks import removable
from frtaudio.chirps.pointed.response import FEWEST_REPEATS, LEAD, Arrivals, as_heard, flattened
from frtaudio.chirps.pointed.spectra import frame_size, stft_power
from frtaudio.errors import ParameterError
from frtaudio.transforms.fourier import ifft, irfft, next_fast_len, rfft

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


def _harmonic(signal: Real, order: int) -> Real:
    """One harmonic of `signal`, without aliases.

    A power of the analytic signal is one harmonic alone, where a power of the signal holds lower ones too.
    """
    count = 2 * next_fast_len(len(signal) // 2 + 64)
    analytic = ifft(4 * rfft(signal, count), 2 * count)  # at twice the rate
    analytic **= order
    spectrum = np.fft.fft(analytic, norm="forward")[: count // 2 + 1]
    return irfft(count / 2 * spectrum)[: len(signal)]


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
        self._flat = flattened(self._played, len(padded(self._played, self._size, duration)), self._size)[1]
        self.before, self.after = duration + self._tail, duration + round(samplerate / 2)

    def find(self, samples: Real, channel: int, wanted: Callable[[Chirp], bool]) -> tuple[Real, list[Chirp]]:
        """The sound in one channel's `samples`, and its arrivals."""
        size, scale = self._size, abs(samples).max()
        played, found = self._search(samples, scale)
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
        fitted = self._fit(samples[span], scale, played, Arrivals(starts - first, found.gains[order]))
        sound = silence.copy()
        sound[span] = scale * fitted
        return sound, [self._listed(start, sound) for start in starts]

    def _search(self, samples: Real, scale: float) -> tuple[Real, Arrivals | None]:
        """The signal on the player's clock, and its arrivals, which may start before `samples` do."""
        size, played = self._size, self._played
        heard = padded(samples / scale, size, len(played) + len(played) // 500 + 8 * size)
        if not self._flat and (drift := clock_drift(heard, played, size)):
            played = stretched(played, drift)
        if found := find_arrivals(heard, played, size, self._flat):
            found = Arrivals(found.starts - len(heard) * (found.starts >= len(samples)), found.gains)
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

    def _fit(self, samples: Real, scale: float, played: Real, arrivals: Arrivals) -> Real:
        """The sound in `samples`, in units of `scale`."""
        size, length, duration, starts = self._size, len(samples), len(played), arrivals.starts
        overhang = max(-starts[0], 0) + max(starts[-1] + duration + self._tail - length, 0)
        heard = padded(samples / scale, 2 * size, int(overhang) + 8 * size)
        sound = removable(heard, *self._estimate(heard, length, played, arrivals), size, length)
        reached = np.zeros(length, bool)
        for start in starts.astype(int):
            reached[max(start - LEAD * size, 0) : start + duration + self._tail] = True
        return sound * reached

    def _estimate(self, heard: Real, length: int, played: Real, arrivals: Arrivals) -> tuple[Real, Real]:
        """The sound in `heard[:length]` with its distortion, and the share of it that was masked."""
        size, tail, starts = self._size, self._tail, arrivals.starts
        repeated = len(starts) >= FEWEST_REPEATS
        # What a train's arrivals share holds their distortion too.
        orders = () if repeated and np.median(np.diff(starts)) < tail else (2, 3)
        refits = self._flat and not repeated
        rest, masked, estimates = heard.copy(), np.zeros(len(heard) * repeated, np.float32), []
        for order in 1, *orders:
            term = played if order == 1 else _harmonic(played, order)
            if order == 1 or comes_with(rest, term, arrivals, size):
                part, share = as_heard(rest, length, term, arrivals, tail, size)
                rest -= part
                masked += share[: len(masked)]
                if refits:
                    estimates.append((term, part))
                del part, share
        if refits:
            # No repeats outvote the other sound, but the first estimate has laid enough of it bare to learn.
            hidden = hidden_power(rest, heard - rest, 2 * size, length)
            while estimates:
                term = estimates[0][0]
                rest += estimates.pop(0)[1]
                rest[:length] -= refitted(rest, hidden, term, starts, tail, 2 * size)[:length]
        sound = np.subtract(heard, rest, out=rest)
        return sound, masked if repeated else sound
