"""Find a ping that recurs at any moments: seconds apart, or with no clock at all.

Its front is a steep line in the spectrogram, whatever a room adds. From a still machine the whole waveform
then comes again, echoes and all, as that of a bird or a voice does not.
"""

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.chirps.curves import likeliest_run
from frtaudio.chirps.find.evidence import Evidence
from frtaudio.chirps.spectrogram import Frames, squared, whitened
from frtaudio.chirps.track import Track
from frtaudio.kernels.lines import best_runs
from frtaudio.transforms import fourier as fft

_SLOPES = np.outer([1, -1], np.sinh(np.arange(1, 16) / 5) / 4).ravel()  # frames in which a bin is crossed
_MOST, _TOLL = 1.5, 0.5  # of a cell's evidence: a long faint line counts for more than a short bright one
_LEAST = 26.0  # evidence along a front. Those of voices and instruments seldom have so much
_FEWEST, _CLEAREST = 3, 8  # recurrences that are asked for, and that are averaged to find fainter ones
_APART_S = 0.12  # a nearer copy is an echo
_HOP_S, _EARLY_S, _ECHOES_S = 0.009, 0.01, 0.1  # of whitening, and what is compared before and after a front
_ALIKE = 0.25  # of its power, that a recurrence shares with the ping
_SURE = 25.0  # times what any moment shares on average


def _peaks(values: Real, apart: int, least: float, most: int) -> list[int]:
    """The places of up to the `most` highest `values` above the `least`, so far `apart`, highest first."""
    values, found = values.copy(), list[int]()
    while len(found) < most and values[top := int(values.argmax())] > least:
        found.append(top)
        values[max(top - apart, 0) : top + apart] = 0
    return found


def _fronts(evidence: Evidence) -> list[Track]:
    """The clearest few straight fronts of one slope, if they are clear enough."""
    frames, bins, least, found = evidence.frames, np.arange(len(evidence.by_bin)), _LEAST, None
    for slope in _SLOPES:
        lags = np.rint(slope * ((bins[-1] if slope > 0 else 0) - bins)).astype(np.int64)
        runs = best_runs(evidence.by_bin, lags, _MOST, _TOLL)
        if len(lines := _peaks(runs, round(_APART_S / frames.hop_s), least, _FEWEST)) == _FEWEST:
            least, found = runs[lines[-1]], np.array(lines)[:, None] - lags
    if found is None:
        return []
    seconds, hertz = found * frames.hop_s, bins * frames.bin_hz
    first, last = likeliest_run(np.median(np.minimum(evidence.at(seconds, hertz), _MOST), 0) - _TOLL)
    ends = [first, last - 1][:: 1 if seconds[0, 0] < seconds[0, -1] else -1]
    return [Track(each[ends], hertz[ends]) for each in seconds] if last - first > _LEAST / 2 else []


class _Band:
    """The whitened band of a `front`, moved down to 0 Hz, in which stretches of one length are compared."""

    def __init__(self, channel: Real, samplerate: float, front: Track) -> None:
        (low_hz, high_hz), size = np.sort(front.hertz), fft.next_fast_len(len(channel))
        white = fft.rfft(whitened(channel, Frames.binary(_HOP_S, samplerate), low_hz, high_hz), size)
        band = white[int(low_hz / samplerate * size) : int(high_hz / samplerate * size)]
        self._spectrum = np.pad(band, (0, fft.next_fast_len(2 * len(band)) - len(band)))
        self._sound, self.rate = fft.ifft(self._spectrum), samplerate * len(self._spectrum) / size
        self._length = min(round((_EARLY_S + front.end - front.start + _ECHOES_S) * self.rate), len(band))
        self._apart = round(max(_APART_S, front.end - front.start) * self.rate)
        energy = np.cumsum(np.append(0, squared(self._sound)))
        energy = energy[self._length :] - energy[: -self._length]
        self._energy = energy + 0.01 * energy.max() + 1e-30

    def stretch(self, first: int) -> Complex:
        return self._sound[np.clip(first, 0, len(self._energy) - 1) :][: self._length]

    def shares(self, model: Complex) -> Real:
        """The share of each stretch's power that has the waveform of the `model`."""
        size = len(self._sound)
        products = fft.ifft(self._spectrum * fft.ifft(model.conj(), size))[: len(self._energy)] * size
        return squared(products) / (self._energy * squared(model).sum() + 1e-30)

    def firsts(self, shares: Real, least: float, most: int) -> list[int]:
        """Where up to the `most` stretches begin that have the `least` share, and more than chance gives."""
        return _peaks(shares, self._apart, max(least, _SURE * shares.mean()), most)


def find_recurrences(evidence: Evidence, audio: Real) -> list[Track]:
    """A straight track along each recurrence of one ping in `(channels, samples)`, by start."""
    if not (fronts := _fronts(evidence)):
        return []
    band = _Band(audio[np.square(audio).sum(1).argmax()], evidence.frames.samplerate, fronts[0])
    for front in fronts:
        shares = band.shares(band.stretch(round((front.start - _EARLY_S) * band.rate)))
        if len(clearest := band.firsts(shares, _ALIKE, _CLEAREST)) >= _FEWEST:
            stretches = np.array([band.stretch(first) for first in clearest])
            shares = band.shares(np.exp(-1j * np.angle(stretches @ stretches[0].conj())) @ stretches)
            firsts = band.firsts(shares, _ALIKE * float(np.median(shares[clearest])), len(shares))
            found = [front.moved(first / band.rate + _EARLY_S - front.start) for first in sorted(firsts)]
            return found if len(found) >= _FEWEST else []
    return []
