"""Mask what is left of pings whose echoes change from one to the next, as those of a moving sonar do.

Their phases differ, so no template holds them, and a reflection fits no smooth decay. But their power at each
delay and pitch is much the same. A quantile over the pings leaves other sounds out, as in Rafii's REPET.
"""

import numpy as np
from numpy.typing import NDArray

from frtaudio.arrays import Real
from frtaudio.chirps.mask.gain import keep_share
from frtaudio.chirps.spectrogram import Frames, mean_power, squared
from frtaudio.chirps.track import Event, Track

_HOP_S, _HOPS = 0.012, 24  # at most, and at least in a period
_AHEAD_S, _TAIL_S = 0.3, 1.5  # at most: what shows the background before a ping, and its echoes
_EARLY = 3  # frames before a ping that hear it
_FEWEST = 4  # pings
_USUAL, _LOUDER = 0.4, 0.75  # quantiles over the pings: of their power, and of the background before them
_SURE = 2.5  # times the most that the background reaches
_WIDELY = 0.6  # of their band, in which pings stand out. A few notes or syllables may coincide in less
_LULL, _HEARD = 10, 0.1  # a tail has ended where this share of the cells, within so many frames, stands out
_STRONG, _LOUDEST = 0.03, 4.0  # of the usual power: its peak's, that gives a ping's level, and that level
_MARGIN = 6.0  # times the pings' power, above which a cell holds another sound
_TRIFLE = 0.02  # of the energy that has gone: the mask would err by as much as still pings leave


def _places(pings: Event, hop_s: float, count: int) -> tuple[NDArray[np.intp], NDArray[np.bool_], int]:
    """The frames around each ping, which of them are its own, and how many come before any that hear it."""
    assert pings.period
    length_s, firsts = pings.middle.end - pings.middle.start, np.rint(pings.spans[0] / hop_s).astype(int)
    ahead = max(int(min(_AHEAD_S, (pings.period - length_s) / 3) / hop_s), _EARLY + 1)
    places = firsts[:, None] + np.arange(-ahead, int(min(pings.period, length_s + _TAIL_S) / hop_s))
    ends = np.minimum(np.append(firsts[1:] - _EARLY, count), count)
    return places.clip(0, count - 1), (places >= 0) & (places < ends[:, None]), ahead - _EARLY


def _quantile(power: Real, places: NDArray[np.intp], is_own: NDArray[np.bool_], share: float) -> Real:
    """That of the `power` over the pings, at each delay and bin, or 0 where too few pings have a delay."""
    cycles, counts = power[places], is_own.sum(0)
    cycles[~is_own] = np.inf
    cycles.sort(axis=0)
    ranks = (share * np.maximum(counts - 1, 0)).astype(int)
    return np.where(counts[:, None] >= _FEWEST, cycles[ranks, np.arange(len(counts))], 0)


def _heard(usual: Real, ceiling: Real, delays: Real) -> NDArray[np.bool_]:
    """The cells that stand out, from `delays` of about 0 until a lull."""
    stands = mean_power(usual, 1, 1) > _SURE * ceiling
    has_ended = np.logical_or.accumulate((mean_power(stands * 1.0, _LULL, 2) < _HEARD) & (delays > 0))
    heard = stands & (delays >= -_EARLY - 1) & ~has_ended
    return heard & (heard.any(0).mean() > _WIDELY)


def _powers(smooth: Real, pings: Event, hertz: Real, hop_s: float) -> tuple[Real, Real]:
    """The pings' part of a `smooth` spectrogram with bins at some `hertz`, and each bin's background."""
    places, is_own, ahead = _places(pings, hop_s, len(smooth))
    before, usual = np.split(_quantile(smooth, places, is_own, _USUAL), [ahead])
    louder = _quantile(smooth, places[:, :ahead], is_own[:, :ahead], _LOUDER)  # a few lulls may coincide
    background, ceiling = before.mean(0), mean_power(louder.max(0, keepdims=True), 0, 2)
    seconds, pitches = pings.middle.moved(-pings.middle.start)
    passes = np.interp(hertz, np.sort(pitches), seconds[pitches.argsort()]) / hop_s + _EARLY
    own = (usual - background).clip(0) * _heard(usual, ceiling, np.arange(len(usual))[:, None] - passes)
    due, strong = np.zeros_like(smooth), own > _STRONG * own.max()
    for frames, mine in zip(places[:, ahead:], is_own[:, ahead:], strict=True):
        if (cells := strong & mine[:, None]).any():
            due[frames[mine]] = min(np.median(smooth[frames][cells] / usual[cells]), _LOUDEST) * own[mine]
    return due, background


def _band(ping: Track, bin_hz: float) -> tuple[float, float]:
    spill_hz = np.sqrt(ping.rate) / 2 + 2 * bin_hz
    return max(ping.hertz.min() - spill_hz, bin_hz), ping.hertz.max() + spill_hz


def changing_echoes(pings: Event, channel: Real, gone: Real, samplerate: float) -> Real | None:
    """What still comes with some pings, in their band, once so much is `gone`. None if that is a trifle."""
    assert pings.period
    frames = Frames.binary(min(_HOP_S, pings.period / _HOPS), samplerate)
    low_hz, high_hz = _band(pings.middle, frames.bin_hz)
    spectra = frames.analyse(channel, high_hz)
    first = min(int(low_hz / frames.bin_hz), spectra.shape[1] - 1)
    hertz = np.arange(first, spectra.shape[1]) * frames.bin_hz
    due, background = _powers(mean_power(squared(spectra[:, first:]), 1, 2), pings, hertz, frames.hop_s)
    if not due.any():
        return None
    spectra[:, :first] = 0
    keep_share(spectra[:, first:], due, background, _MARGIN)
    del due
    sound = frames.synthesise(spectra, len(channel))
    return sound if sound @ sound > _TRIFLE * (gone @ gone) else None
