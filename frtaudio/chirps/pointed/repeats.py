"""Average the arrivals of a train of pings, sample for sample, which sets other sounds aside."""

import numpy as np
from scipy import fft

from frtaudio.arrays import Real
from frtaudio.chirps.pointed.division import Arrivals
from frtaudio.chirps.pointed.spectra import TINY, istft, smooth, stft
from frtaudio.chirps.spectrogram import squared

_STEADY = 0.7  # a hum's lower quartile of power is over this share of its median. That of noise is 0.42


def _unlike_hum(powers: Real) -> Real:
    """0 in the `(frames, bins)` cells that hold only a steady tone, and near 1 in those far above it."""
    low, usual = np.quantile(powers, [0.25, 0.5], axis=0).astype(powers.dtype)
    return np.maximum(1 - 1.5 * usual * (low > _STEADY * usual) / (powers + TINY), 0)


def shared_part(signal: Real, arrivals: Arrivals, span: int, size: int, most: Real) -> Real:
    """What the `span` samples after each arrival have in common. In a still room that is all of the sound.

    A hum whose period divides the arrivals' is common to them too, so tones that never fade are left out.
    So is what passes the `most` power that the sound can have in each bin.
    """
    hop, whole = size // 2, np.floor(arrivals.starts).astype(int)
    count = hop * fft.next_fast_len(span // hop + 6, real=True)
    places = (whole[:, None] + np.arange(count) - 2 * size) % len(signal)
    shifts = np.exp(2j * np.pi * np.outer(arrivals.starts - whole, fft.rfftfreq(count))).astype(np.complex64)
    gains = arrivals.gains[:, None].astype(np.float32)
    spectra = np.array([stft(each, size) for each in fft.irfft(fft.rfft(signal[places]) * shifts) / gains])
    mean = np.median(spectra.real, axis=0) + 1j * np.median(spectra.imag, axis=0)
    for _ in range(2):  # each cell of each copy counts by the inverse of its own misfit
        misfit = smooth(squared(spectra - mean), 3, 5)
        weights = 1 / (misfit + 0.1 * np.median(misfit, axis=0) + TINY)
        weights /= weights.sum(0)
        mean = (weights * spectra).sum(0)
    # A copy draws the mean to itself, so its misfit is only 1 - weight of its variance.
    error = (weights**2 / (1 - weights + 1e-6) * squared(spectra - mean)).sum(0)
    error, level = smooth(error, 3, 9), smooth(squared(mean), 3, 9)
    mean *= _unlike_hum(squared(mean)) * np.minimum(most / (squared(mean) + TINY), 1)
    template = istft(mean * np.maximum(1 - 1.5 * error / (level + TINY), 0))
    spectrum, since = fft.rfft(template), np.arange(count) - size
    spans = np.minimum(np.diff(whole, append=whole[-1] + span), span)
    shared = np.zeros(len(signal), np.float32)
    for place, shift, gain, own in zip(places, shifts, gains, spans, strict=True):
        # Each copy hands over to the next, just before that arrives.
        fade = np.clip(since / hop, 0, 1) * np.clip((own + hop - since) / hop, 0, 1)
        np.add.at(shared, place, (fft.irfft(spectrum * shift.conj()) * gain * fade).astype(np.float32))
    return shared
