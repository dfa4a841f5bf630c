"""Find a ping that recurs at any moments: seconds apart, or with no clock at all.

Its front is a steep line in the spectrogram, whatever a room adds. From a still machine the whole waveform
then comes again, echoes and all, as that of a bird or a voice does not.
"""

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from frtaudio.arrays import Complex, Real
from frtaudio.chirps.find.evidence import Evidence
from frtaudio.chirps.find.lines import APART_S, peaks
from frtaudio.chirps.short import median
from frtaudio.chirps.spectrogram import Frames, excerpt, squared, whitened
from frtaudio.chirps.track import FAR_ECHO, Track
from frtaudio.transforms import fourier as fft

FEWEST, _CLEAREST = 3, 8  # recurrences that are asked for, and that are averaged to find fainter ones
_HOP_S, _EARLY_S = 0.009, 0.01  # of whitening, and what is compared before a front
_MARGIN_S = 0.2  # of silence at each end, for a ping that the audio cuts
_BLOCK = 4  # stretches in one FFT
_ALIKE = 0.25  # of its power, that a recurrence shares with the ping
_SURE = 25.0  # times what any moment shares on average


class Scope(NamedTuple):
    """How far apart pings come at least, and how much of their echoes recurs with them."""

    apart_s: float = APART_S
    echoes_s: float = 0.1


def _whitened(channel: Real, samplerate: float, front: Track) -> Real:
    padded = np.pad(channel, round(_MARGIN_S * samplerate))
    return whitened(padded, Frames.binary(_HOP_S, samplerate), *np.sort(front.hertz[[0, -1]]))


class _Band:
    """The `_whitened` band of a `front`, moved down to 0 Hz, in which stretches of one length are compared.

    It is kept as the spectra of blocks that overlap by a stretch, as many short FFTs beat a long one.
    """

    def __init__(self, white: Real, samplerate: float, front: Track, scope: Scope) -> None:
        low_hz, high_hz = np.sort(front.hertz[[0, -1]])
        length = min(int((_EARLY_S + front.end - front.start + scope.echoes_s) * samplerate), len(white) // 2)
        size = _BLOCK * fft.next_fast_len(length + 1)
        blocks = sliding_window_view(np.pad(white, (0, size - 1)), size)[:: size - size // _BLOCK]
        # From such a lowest bin, each block's carrier goes on in step with the last one's.
        low, high = int(low_hz / samplerate * size) // _BLOCK * _BLOCK, int(high_hz / samplerate * size)
        self._spectra = fft.rfft(blocks)[:, low:high].copy()
        self._size = _BLOCK * fft.next_fast_len(2 * (high - low) // _BLOCK + 1)
        self._rate, self._length = samplerate * self._size / size, length * self._size // size
        self._sound = self._joined(self._spectra)[: len(white) * self._size // size]
        self._apart = round(max(scope.apart_s, front.end - front.start) * self._rate)
        energy = np.cumsum(np.append(0, squared(self._sound)))
        energy = energy[self._length :] - energy[: -self._length]
        self._energy = (energy + (0.01 * energy.max() + 1e-30)).astype(np.float32)

    def _joined(self, spectra: Complex) -> Complex:
        return fft.ifft(spectra, self._size)[:, : -self._size // _BLOCK].ravel()

    def stretch(self, start: float) -> Complex:
        """That of a front which begins at some second."""
        first = np.clip(round((start + _MARGIN_S - _EARLY_S) * self._rate), 0, len(self._energy) - 1)
        return self._sound[first:][: self._length]

    def starts(
        self, model: Complex, least: float = 0, most: float = np.inf, sure: float = _SURE
    ) -> dict[float, float]:
        """The `most` fronts, at most, whose stretches have the `least` share of their power in a `model`.

        Each start comes with its share, the greatest first. That is `sure` times the mean share, or more.
        """
        pattern = fft.ifft(model.conj() / (np.linalg.norm(model) + 1e-30), self._size) * self._size
        products = self._joined(self._spectra * pattern[: self._spectra.shape[1]])
        shares = squared(products[: len(self._energy)]) / self._energy
        firsts = peaks(shares, self._apart, max(least, sure * shares.mean()), most)
        return {first / self._rate + _EARLY_S - _MARGIN_S: float(shares[first]) for first in firsts}

    def repeats(self, model: Complex, sure: int) -> list[float]:
        """In order, the starts that match a `model` not much worse than the few that are `sure`."""
        found = self.starts(model)
        least = _ALIKE * np.median([*found.values()][:sure] or [0])
        return sorted(start for start, share in found.items() if share > least)

    def samples(self, seconds: float) -> int:
        return int(seconds * self._rate)


def _without_echoes(tracks: list[Track], channel: Real, frames: Frames) -> list[Track]:
    """Whitening makes a far wall's answer in a silence as clear as the ping."""
    power = Evidence(frames, frames.power(channel[None], tracks[0].hertz.max() + frames.bin_hz))
    seconds, hertz = tracks[0].moved(-tracks[0].start).every(frames.hop_s / 4)
    levels = np.median(power.at(np.array([[track.start] for track in tracks]) + seconds, hertz), 1)
    before, after = np.pad(levels, (2, 0)), np.pad(levels, (0, 2), constant_values=np.inf)
    around = np.minimum(np.maximum(before[:-2], before[1:-1]), np.maximum(after[1:-1], after[2:]))
    return list(compress(tracks, FAR_ECHO * levels >= around))


def _channel_of(front: Track, audio: Real, frames: Frames) -> Real:
    """The channel that has most power along a front."""
    first, last = (round(each * frames.samplerate) for each in (front.start, front.end))
    points, part = front.moved(-front.start).every(frames.hop_s / 4), excerpt(audio, first, last + 1)
    return audio[np.argmax([Evidence(frames, frames.power(each[None])).at(*points).sum() for each in part])]


def _recurrences(fronts: list[Track], band: _Band) -> list[Track]:
    for front in fronts:  # another sound may cover one
        if len(clearest := band.starts(band.stretch(front.start), _ALIKE, _CLEAREST)) >= FEWEST:
            break
    else:
        return []
    stretches = np.array([band.stretch(start) for start in clearest])
    model = np.exp(-1j * np.angle(stretches @ stretches[0].conj())) @ stretches
    starts = band.repeats(model, len(clearest))
    if len(starts) >= FEWEST and (length := band.samples(median(np.diff(starts)))) < len(model):
        starts = band.repeats(model[:length], len(clearest))  # the next ping in it would match on its own
    return [front.moved(start - front.start) for start in starts]


def find_recurrences(
    fronts: list[Track], audio: Real, frames: Frames, scopes: Sequence[Scope] = (Scope(),)
) -> Iterator[tuple[Scope, list[Track]]]:
    """Each time that a ping comes in `(channels, samples)`, for each scope in which `fronts` are its own."""
    if not fronts:
        return
    channel = _channel_of(fronts[0], audio, frames)
    white = _whitened(channel, frames.samplerate, fronts[0])
    for scope in scopes:
        tracks = _recurrences(fronts, _Band(white, frames.samplerate, fronts[0], scope))
        if tracks and len(tracks := _without_echoes(tracks, channel, frames)) >= FEWEST:
            yield scope, tracks


def find_sound(ping: Real, front: Track, channel: Real, samplerate: float, scope: Scope) -> list[float]:
    """The seconds at which a channel may hold a `ping` from elsewhere, with this `front`. Some are chance."""
    silence = np.zeros(round(_MARGIN_S * samplerate), np.float32)
    band = _Band(
        _whitened(np.concatenate([ping, silence, channel]), samplerate, front), samplerate, front, scope
    )
    offset_s = (len(ping) + len(silence)) / samplerate
    return sorted(
        start - offset_s
        for start in band.starts(band.stretch(front.start), sure=_SURE / 2)
        if start > offset_s
    )
