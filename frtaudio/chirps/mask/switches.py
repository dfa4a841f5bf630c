"""Mask the ring of a room where a source that has a template is switched off or on.

The template holds the echoes of all earlier cycles. Those go on after the last cycle, and the first ones
lack them, so each switch leaves the same kind of sound: the source's reverberation, dying away.
"""

from collections.abc import Iterator

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.mask.gain import keep_share
from frtaudio.chirps.mask.reverberation import ambience
from frtaudio.chirps.spectrogram import OVERLAP, Frames, mean_power, squared
from frtaudio.chirps.track import Event

_HOP_S = 0.012
_BEFORE_S, _TAIL_S, _STEADY_S = 1.5, 3.0, 1.0  # that are read before a switch, after it, and of the source
_SLACK_S = 0.15, 0.5  # by which a switch may be off: a period, within these limits
_SLOWEST = 2.8  # nats of power a second, as in a hall that rings for 5 s
_RIPPLE = 3.0  # times the power between its passes, that a source's reverberation may have
_DRY = 0.03  # of its power: less reverberation is not worth a mask
_STRONG = 0.01  # of the reverberation's strongest bin, in those that show its level
_CLEAR = 0.35  # of those bins, that other sounds leave clear
_FADING, _MARGIN = 3.0, 2.0  # times that level, a ring has on average; and its peaks, times that
_LACKING = 0.02  # of a cycle's power, by which a lack of echoes shrinks the first one's template
_ON, _OFF, _TRIFLE = 0.25, 1.0, 1e-3  # of the reverberation: the most that each switch leaves, and the least


def _reverberation(steady: Real, frames: Frames) -> Real | None:
    """The power in each bin that a `steady` stretch of the source keeps up. None if it is dry."""
    power = mean_power(frames.power(steady[None]), 1, 2)
    lasting = np.minimum(mean := power.mean(0), _RIPPLE * np.sort(power, axis=0)[len(power) // 4])
    return lasting if lasting.sum() > _DRY * mean.sum() else None


def _dying(own: Real, whole: Real, hop_s: float) -> Real:
    """The greatest decay from the first frame on under a ring's `own` level, and that with the background.

    It is no slower than a straight line in dB to any later moment, so a lull in other sounds bounds it.
    """
    delays = np.arange(len(own))
    rates = np.log(own[0] / (mean_power(whole[:, None], 2, 0)[:, 0] + 1e-9)) / delays.clip(1)
    chords = own[0] * np.exp(-np.maximum.accumulate(rates[::-1])[::-1].clip(0) * delays)
    slowest = np.exp(-_SLOWEST * hop_s * delays)
    return np.minimum(np.minimum.accumulate(own / slowest) * slowest, chords)


def _ring(heard: Real, lasting: Real, most: float, around: slice, frames: Frames) -> Real:
    """What is `heard` of a ring with at `most` a share of the `lasting` power, which peaks `around` there."""
    spectra = frames.analyse(heard)
    power, strong = squared(spectra), lasting > _STRONG * lasting.max()
    smooth, background = mean_power(power, 1, 2)[:, strong], ambience(power)
    own, whole = (
        np.sort(each / lasting[strong])[:, int(_CLEAR * strong.sum())]
        for each in (smooth - background[strong], smooth)
    )
    own = own.clip(0, most)
    own[: around.start] = 0
    if own[peak := int(own[: around.stop].argmax())] < _TRIFLE:
        return np.zeros_like(heard)
    own[peak:] = _dying(own[peak:], whole[peak:], frames.hop_s)
    own[peak::-1] = np.minimum.accumulate(own[peak::-1])
    keep_share(spectra, np.outer(_FADING * own, lasting), background, _MARGIN)
    return frames.synthesise(spectra, len(heard))


def _switches(burst: Event, template: Real, samplerate: float) -> Iterator[tuple[int, Real, bool]]:
    """The sample of each, a steady stretch of the template beside it, and whether it turns the source on."""
    assert burst.period
    end = burst.tracks[-1].start + burst.period if burst.kind == "ping" else burst.tracks[-1].end
    first, last = (int(np.clip(each * samplerate, 0, len(template))) for each in (burst.tracks[0].start, end))
    cycle, sounding = int(burst.period * samplerate), template[first:last]
    if len(sounding) < 2 * cycle:
        return
    steady = max(int(_STEADY_S * samplerate), 2 * cycle)
    opening, usual = (np.square(each).mean() for each in (sounding[:cycle], sounding[cycle:][: 2 * steady]))
    if opening < (1 - _LACKING) * usual:
        yield first, sounding[:steady], True
    if last < len(template):
        yield last, sounding[-steady:], False


def rings(event: Event, channel: Real, template: Real, samplerate: float) -> Real:
    """What the switches of an event have left in a channel, from which its `template` is gone."""
    assert event.period
    frames, sound = Frames.binary(_HOP_S, samplerate), np.zeros_like(channel)
    slack = int(np.clip(event.period, *_SLACK_S) / frames.hop_s)
    for burst in event.in_bursts():
        for switch, steady, is_on in _switches(burst, template, samplerate):
            if (lasting := _reverberation(steady, frames)) is not None:
                span = slice(max(switch - int(_BEFORE_S * samplerate), 0), switch + int(_TAIL_S * samplerate))
                frame = (switch - span.start) // frames.hop
                around = slice(max(frame - (OVERLAP // 2 if is_on else slack), 0), frame + slack)
                most = _ON if is_on else _OFF
                sound[span] += _ring(channel[span] - sound[span], lasting, most, around, frames)
    return sound
