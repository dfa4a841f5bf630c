"""Mask a dense train of pings, which fills its band like a steady noise.

No moment in the band is free of it, so the other sounds there are told from the frequencies on either side.
"""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.spectrogram import Frames, mean_power, running_median, squared
from frtaudio.chirps.track import Event
from frtaudio.kernels.logarithms import exp, log

_SHORTEST_HOP_S, _LEAD_S, _TAIL_S, _SWELL_S = 0.005, 0.1, 0.5, 0.02
_SKIRT, _FLANK = 0.6, 0.075  # of the band's width: how far it may spill, and what is read around a side
_NOTE_BINS, _RIPPLE = 8, 3.0  # a narrower bump, of more times the power around it, is a held note
_LOUDEST = 4.0  # times its usual power, that the train may swell
_RAISED = 2.0  # times the power of its sides, that other sounds may have in the band
_MARGIN = 8.0  # times the train's power, above which a cell holds another sound
_ALONE = 0.01  # of the train's energy: a mask that errs by less does better without a template
_FLOOR = 1e-9  # of the mean power


def _sides(power: Real, usual: Real, swept: slice) -> tuple[slice, Real]:
    """The bins from the quietest below the `swept` ones to the quietest above, and the power they suggest."""
    first, last = (
        int(usual[: swept.start + 1].argmin()),
        swept.stop - 1 + int(usual[swept.stop - 1 :].argmin()),
    )
    flank = int(_FLANK * (swept.stop - swept.start)) + 2
    below, above = (log(power[:, max(at - flank, 0) : at + flank].mean(1))[:, None] for at in (first, last))
    shares = np.linspace(0, 1, last + 1 - first, dtype=np.float32)
    return slice(first, last + 1), exp(below + (above - below) * shares)


def _parts(power: Real, swept: slice, sounding: slice, hop_s: float) -> tuple[slice, Real, Real]:
    """The bins that a train fills, and in them its own power and that of the other sounds."""
    usual = np.median(mean_power(power[sounding], 1, 0)[::3], axis=0) + _FLOOR
    usual = np.minimum(usual, _RIPPLE * running_median(usual, _NOTE_BINS))
    bins, sides = _sides(power, usual, swept)
    over = log(power[:, swept] / usual[swept]).mean(1, keepdims=True)
    swell = np.minimum(exp(over - np.median(over[sounding])), _LOUDEST)
    due = mean_power(swell, int(_SWELL_S / hop_s) + 1, 0) * usual[bins]
    crossing = np.maximum(mean_power(power[:, bins], 1, 1) - _MARGIN * due, 0)
    return bins, np.maximum(due - _RAISED * sides, 0), sides + crossing


def _masked(train: Event, channel: Real, samplerate: float) -> tuple[Real, float]:
    """A train that begins with the `channel`, and the least share of its energy by which a mask errs."""
    assert train.period
    frames = Frames.binary(max(train.period / 2, _SHORTEST_HOP_S), samplerate)
    hertz = train.middle.hertz
    spectra = frames.analyse(channel, hertz.max() + _SKIRT * np.ptp(hertz))
    low, high = (
        min(round(each / frames.bin_hz), spectra.shape[1] - 1) for each in (hertz.min(), hertz.max())
    )
    first = max(low - int(_SKIRT * (high - low)), 0)
    power = squared(spectra[:, first:])
    power = power / (power.mean() + 1e-30) + _FLOOR
    sounding = slice(int((train.tracks[-1].end - max(train.tracks[0].start, 0)) / frames.hop_s) + 1)
    bins, own, others = _parts(power, slice(low - first, high + 1 - first), sounding, frames.hop_s)
    kept = others / (own + others)
    spectra[:, : first + bins.start] = spectra[:, first + bins.stop :] = 0
    spectra[:, first:][:, bins] *= 1 - np.sqrt(kept)  # the others keep their power, so no hole is left
    return frames.synthesise(spectra, len(channel)), float((own * kept).sum() / (own.sum() + 1e-30))


def masked_band(train: Event, channel: Real, samplerate: float) -> tuple[Real, bool]:
    """The sound of a dense train in one channel, and whether it all but has its band to itself."""
    sound, errors = np.zeros_like(channel), []
    for burst in train.in_bursts():
        first, last = burst.tracks[0].start - _LEAD_S, burst.tracks[-1].end + _TAIL_S
        span = slice(max(int(first * samplerate), 0), int(last * samplerate))
        own, error = _masked(burst, channel[span] - sound[span], samplerate)
        sound[span] += own
        errors.append(error)
    return sound, max(errors) < _ALONE
