"""Tell whether a tone is one of a harmonic family, and gather the family's other members."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from frtaudio.arrays import Real
from frtaudio.chirps.spectrogram import excerpt
from frtaudio.chirps.subtract.refine import fresh_envelope, is_heard
from frtaudio.chirps.subtract.tone import Tone, fade_in
from frtaudio.transforms import fourier as fft

_HIGHEST = 40  # harmonic number
_FINEST = 1000  # bins below the tone; finer ones would split a real line
_FLANK = 24  # bins on each side of a line that give its noise level
_LINE = 30.0  # times the flanks' median: noise gives one tone in 10,000 a family
_FEW, _LARGE_AREA, _WIDE = 4, 1000.0, 3.0  # a higher harmonic needs two neighbours, if larger or wider
_FAINTEST = 0.01  # of the tone's power. Fainter lines are a loudspeaker's distortion, not a voice


def _order_spectrum(tone: Tone, audio: Real) -> tuple[Real, float]:
    """The power spectrum with time warped to make the tone steady, and the bin that the tone falls in."""
    first, length = tone.origin, (len(tone.phase) - 1) * tone.step
    frequency = np.interp(np.arange(first, first + length) - 0.5, tone.samples, tone.frequency)
    phase = np.maximum(frequency, 0).cumsum()
    sound = excerpt(audio[tone.loudest_channel, None], first, first + length)[0]
    size = fft.next_fast_len(length)
    warped = np.interp(np.linspace(0, phase[-1], size), phase, sound).astype(np.float32)
    warped *= fade_in(0.4 - abs(np.linspace(-0.5, 0.5, size, dtype=np.float32)), 0.2)
    power = abs(fft.rfft(warped)) ** 2
    merged = int(phase[-1] // _FINEST) + 1
    return np.add.reduceat(power, np.arange(0, len(power), merged)), phase[-1] / merged


def _are_lines(power: Real, own: float, times: Real) -> NDArray[np.bool_]:
    """Whether an order spectrum has other lines at some `times` the frequency of the tone in bin `own`."""
    bins = np.rint(own * times).astype(int)
    around = power.take(bins[..., None] + np.arange(-_FLANK, _FLANK + 1), mode="clip")
    peaks = around[..., _FLANK - 1 : _FLANK + 2].max(-1)
    least = _FAINTEST * power.take(round(own) + np.arange(-1, 2), mode="clip").max()
    return (
        (peaks > np.maximum(_LINE * np.sort(around)[..., _FLANK], least))
        & (bins > 1)
        & (bins < len(power))
        & (times != 1)
    )


def harmonic_number(tone: Tone, audio: Real) -> int | None:
    """Which harmonic of a family the tone is, counting from 1, or None if it sounds alone.

    Harmonic m has neighbours at (m - 1) / m and (m + 1) / m of its frequency, or two steps away where
    only odd harmonics sound. An engine's whine may have none, but the first three harmonics glide with it.
    A large sweep with a single close neighbour is one of two chirps side by side. Neighbours on one side
    only may be echoes, so they do not overrule a low number.
    """
    power, own = _order_spectrum(tone.middle(), audio)
    numbers = np.arange(1, max(min(_HIGHEST, int(own / 6)), 1) + 1)[:, None]
    steps = np.array([-1, 1, -2, 2])
    lines = _are_lines(power, own, 1 + steps / numbers)
    fits = (lines & ((abs(steps) == 1) | (numbers % 2 == 1))).any(1)
    fits |= _are_lines(power, own, np.array([1, 2, 3]) / numbers).all(1)
    is_wide = tone.frequency.max() > _WIDE * tone.frequency.min()
    if is_wide or np.ptp(tone.frequency) * (tone.end - tone.start) > _LARGE_AREA:
        fits[_FEW:] &= lines[_FEW:].sum(1) > 1
    if fits[:_FEW].any():
        fits[_FEW:] &= lines[_FEW:, ::2].any(1) & lines[_FEW:, 1::2].any(1)
    return int(numbers[fits].max()) if fits.any() else None


def with_harmonics(tone: Tone, number: int, audio: Real) -> Tone:
    """The fundamental of which `tone` is harmonic `number`, with every harmonic that `audio` holds."""
    tone = replace(tone, phase=tone.phase / number)
    envelopes = {number: tone.envelope[0]}
    for harmonic in range(1, _HIGHEST + 1):
        if (
            harmonic > max(envelopes) + (2 if len(envelopes) == 1 else 4)
            or harmonic * tone.frequency.min() > 0.5
        ):
            break
        if harmonic != number:
            member = fresh_envelope(replace(tone, harmonics=(harmonic,)), audio)
            if is_heard(member, audio):
                envelopes[harmonic] = member.envelope[0]
    return replace(tone, harmonics=tuple(envelopes), envelope=np.array(list(envelopes.values())))
