"""Turn a ridge into a coherent tone, by demodulating along it and fitting what is left.

Every fit is weighted by the inverse of the power that the tone leaves unexplained nearby, so the moments
when speech or music crosses the track count for little.
"""

from dataclasses import replace

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.chirps.curves import (
    BEND_EVIDENCE,
    likeliest_length,
    likeliest_run,
    local_mean,
    powers,
    smooth,
    smooth_sweep,
)
from frtaudio.chirps.find.follow import Ridge
from frtaudio.chirps.short import steps
from frtaudio.chirps.subtract.tone import POINTS_PER_CROSSING, Edge, Tone

_FEWEST_POINTS = 12
_DAMPING = 0.1  # per square radian: holds the phase where nothing is heard of the tone
_FLOOR = 1e-5  # of the tone's power: the least noise assumed, or silence would outweigh all else
_PLAINLY, _BARELY = 0.2, 0.01  # nats per point that a fitted and an extrapolated stretch must gain
_MOST_GROWTHS = 8
_HEARD = 14.0  # nats: noise passes for an overtone, or for a channel's share, once in a million


def _noise_power(residual: Complex, baseband: Complex) -> Real:
    """The residual's power around each point."""
    floor = _FLOOR * np.vdot(baseband, baseband).real / baseband.size + 1e-30
    return local_mean(abs(residual) ** 2, POINTS_PER_CROSSING) + floor


def _rough(values: Complex) -> Complex:
    """What no envelope could follow, scaled so that for noise it has the power of the whole."""
    return 1.5 * (values - local_mean(values, 3))


def _fit_envelope(baseband: Complex, weights: Real) -> Complex:
    """Smooth each harmonic and channel, apart along and across its mean: loudness and phase vary apart."""
    envelope, constant = np.empty_like(baseband), powers(baseband.shape[-1], 0)
    for index in np.ndindex(baseband.shape[:2]):
        direction = np.exp(1j * np.angle(weights[index] @ baseband[index]))
        turned = baseband[index] / direction
        along = smooth(turned.real.copy(), weights[index], constant)
        across = smooth(turned.imag.copy(), weights[index], constant)
        envelope[index] = direction * (along + 1j * across)
    return envelope


def _fit_phase(tone: Tone, baseband: Complex, weights: Real) -> Real:
    """The phase that takes over the turning of the strongest envelope, and one Gauss-Newton step more."""
    harmonics = np.array(tone.harmonics)[:, None, None]
    information = weights * abs(tone.envelope) ** 2
    strongest = np.unravel_index(np.log1p(information).sum(-1).argmax(), information.shape[:2])
    turning = np.angle(tone.envelope[strongest])
    turning[1:] -= 2 * np.pi * np.rint(steps(turning) / (2 * np.pi)).cumsum()  # unwrapped
    turning /= tone.harmonics[strongest[0]]
    precision = (harmonics**2 * information).sum((0, 1)) + _DAMPING
    error = (harmonics * weights * (baseband * tone.envelope.conj()).imag).sum((0, 1)) / precision
    precision /= baseband.shape[1] - len(tone.absent)  # channels mostly hear the same noise
    return smooth_sweep(2 * np.pi * tone.phase + turning + error, precision, tone.frequency, 2) / (2 * np.pi)


def _refit(tone: Tone, baseband: Complex, share: Real) -> Tone:
    """Fit phase and envelope again. The baseband holds `share` of the envelope at each point."""
    residual = baseband - share * tone.envelope
    # An envelope that has taken in noise leaves too little of it, but cannot have touched the rough part.
    noise = np.maximum(_noise_power(residual, baseband), _noise_power(_rough(residual), baseband))
    weights = (share**2 + 1e-9) / noise
    measured = tone.envelope + residual / np.maximum(share, 0.1)
    phase = _fit_phase(tone, measured, weights)
    measured *= np.exp(2j * np.pi * np.multiply.outer(tone.harmonics, tone.phase - phase))[:, None]
    return replace(tone, phase=phase, envelope=_fit_envelope(measured, weights))


def fresh_envelope(tone: Tone, audio: Real) -> Tone:
    """Fit the envelope with no earlier one to tell the noise from."""
    baseband = tone.baseband(audio)
    weights = 1 / _noise_power(_rough(baseband), baseband)
    envelope = _fit_envelope(baseband, weights * (tone.audible() + 1e-9))
    return replace(tone, envelope=envelope)


def _from_ridge(ridge: Ridge, channels: int) -> Tone:
    """A silent tone whose frequency is a smooth curve through the ridge."""
    hop = ridge.hop
    weights = 1 / ridge.variance + 1e-6 * hop**2
    frequency = smooth_sweep(ridge.frequency, weights, ridge.frequency, 1)
    for _ in range(2):  # Student's t weights, against frames in which something else was followed
        misses = weights * (ridge.frequency - frequency) ** 2
        frequency = smooth_sweep(ridge.frequency, weights / (1 + misses / 4), frequency, 1)
    rate = np.sqrt(np.mean(np.diff(frequency) ** 2)) / hop
    length = ridge.samples[-1] - ridge.samples[0]
    step = max(int(1 / max(POINTS_PER_CROSSING * np.sqrt(rate), 2 * _FEWEST_POINTS / length)), 1)
    samples = np.arange(ridge.samples[0], ridge.samples[-1], step)
    frequency = np.interp(samples - step / 2, ridge.samples, frequency)
    phase = smooth_sweep(step * np.cumsum(frequency), np.full(len(samples), 1e3), frequency, 2)
    envelope = np.zeros((1, channels, len(phase)), complex)
    return Tone(int(samples[0]), step, phase, (1,), envelope, (Edge(samples[0], 1), Edge(samples[-1], 1)))


def presence(tone: Tone, baseband: Complex) -> Real:
    """The log likelihood ratio, at each point, of the tone being there to its not being there.

    It is a mean over the channels that hold the tone, compressed so that no one point decides.
    """
    residual = baseband - tone.envelope
    weights = tone.audible() / np.minimum(_noise_power(baseband, baseband), _noise_power(residual, baseband))
    heard = np.log1p(weights * abs(tone.envelope) ** 2).sum((0, 2)) + 1e-30
    ratio = ((abs(baseband) ** 2 - abs(residual) ** 2) * weights).sum((0, 1))
    return np.arcsinh(ratio * heard.max() / heard.sum())


def is_heard(part: Tone, audio: Real) -> bool:
    """Whether `audio` holds this harmonic or channel of a tone whose track is already known."""
    return bool(presence(part, part.baseband(audio)).sum() > _HEARD + 0.05 * len(part.phase))


def cut(tone: Tone, first: int, last: int) -> Tone:
    """The points from `first` up to `last`, with hard edges."""
    tone = tone.regrid(first, last)
    return replace(tone, edges=(Edge(tone.origin, 1), Edge(tone.samples[-1], 1)))


def _stretch(tone: Tone, audio: Real) -> Tone | None:
    """Cut the tone back to where it is plainly there, then carry it on as far as that makes it likelier."""
    first, last = likeliest_run(presence(tone, tone.baseband(audio)) - _PLAINLY)
    if last - first < _FEWEST_POINTS:
        return None
    inset = min(POINTS_PER_CROSSING, (last - first) // 4)
    size, reach = last - first - 2 * inset, max(len(tone.phase) // 2, 4 * POINTS_PER_CROSSING)
    held = tone.envelope.take(np.arange(-reach, size + reach).clip(0, size - 1) + first + inset, axis=-1)
    wide = replace(tone.regrid(first + inset - reach, last - inset + reach), envelope=held)
    gains = presence(wide, wide.baseband(audio)) - _BARELY
    before, after = likeliest_length(gains[:reach][::-1]), likeliest_length(gains[-reach:])
    if size + before + after < _FEWEST_POINTS:
        return None
    return cut(wide, reach - before, reach + size + after)


def _refit_inside(tone: Tone, audio: Real) -> Tone:
    """Refit without the outermost points, since the edges are only roughly known."""
    share = tone.audible()
    share[..., :2] = share[..., -2:] = 0
    return _refit(tone, tone.baseband(audio) * share, share)


def grow(tone: Tone, audio: Real) -> Tone | None:
    """Fit the tone and move its ends, in turn, until they settle. None if nothing is left of it."""
    for _ in range(_MOST_GROWTHS):
        stretched = _stretch(tone, audio)
        if stretched is None:
            return None
        growth = max(tone.start - stretched.start, stretched.end - tone.end)
        tone = _refit_inside(stretched, audio)
        if growth < POINTS_PER_CROSSING * tone.step:
            break
    return tone


def lock(ridge: Ridge, audio: Real) -> Tone | None:
    """The coherent tone along `ridge` in `audio`, `(channels, samples)`, with its edges roughly placed."""
    tone = fresh_envelope(_from_ridge(ridge, len(audio)), audio)
    return grow(_refit_inside(tone, audio), audio)


def regrown(tone: Tone, audio: Real) -> Tone:
    """The tone grown again from its middle half, unless that explains clearly less.

    A faint tone's ends can bend to follow the noise beyond them.
    """
    quarter = len(tone.phase) // 4
    again = grow(_refit_inside(cut(tone, quarter, len(tone.phase) - quarter), audio), audio) or tone
    before, after = (presence(each, each.baseband(audio)).sum() for each in (tone, again))
    return again if after > before - 2 * BEND_EVIDENCE else tone


def polish(tone: Tone, edged: Tone, residual: Real) -> Tone:
    """Refit a tone that has been subtracted from `residual` and subtract the result instead.

    `edged` is the same tone with better edges. Fitting the residual undoes what the baseband gets wrong:
    its blur at the edges, and the mirror image at negative frequencies.
    """
    tone.add_to(residual, 1)
    edged.add_to(residual, -1)
    inside = (edged.samples >= 0) & (edged.samples < residual.shape[1])
    share = edged.gate(edged.samples, 2 * edged.step) * edged.audible() * inside
    better = _refit(edged, edged.baseband(residual) + share * edged.envelope, share)
    edged.add_to(residual, 1)
    better.add_to(residual, -1)
    return better
