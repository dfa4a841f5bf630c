"""Align the repeats of a sound to a fraction of a sample, by the envelopes of their cross-correlations."""

import math

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.transforms import fourier as fft


def advancing(delays: Real, phases: Real, bins: range, size: int) -> Complex:
    """The factors for some `bins` of spectra of `size` samples that advance each by its delay and phase."""
    side = math.isqrt(len(bins)) + 1  # a product of two short tables takes far fewer sines
    slopes = 2 * np.pi / size * delays[:, None]
    coarse = np.exp(1j * (phases[:, None] + slopes * np.arange(bins.start, bins.stop, side))).astype(
        np.complex64
    )
    fine = np.exp(1j * slopes * np.arange(side)).astype(np.complex64)
    return (coarse[:, :, None] * fine[:, None]).reshape(len(delays), -1)[:, : len(bins)]


def _tops(cross: Complex, delays: Real, bins: range, size: int) -> tuple[Real, Real]:
    """The delays and phases at the tops of the envelopes of some `cross` spectra, from `delays` near them."""
    step = size / len(bins) / 2  # samples: half the width of the narrowest peak
    centred = range(-(len(bins) // 2), len(bins) - len(bins) // 2)
    probes = advancing(step * np.arange(-1, 2), np.zeros(3), centred, size)
    sums = (cross * advancing(delays, 0 * delays, bins, size)) @ probes.T
    left, top, right = np.log(abs(sums) + 1e-20).T
    steps = np.clip((right - left) / (2 * (2 * top - left - right) + 1e-9), -1, 1)
    turning = np.angle(sums[:, 2] * sums[:, 0].conj()) / 2 + np.pi * bins[len(bins) // 2] / len(bins)
    return delays + step * steps, -np.angle(sums[:, 1]) - turning * steps


def alignment(white: Real, band: Real, slip: int) -> tuple[Real, Real]:
    """The delays, up to `slip`, and phases that align some repeats: with one of them, then with all others.

    Only the `band` counts, in cycles per sample. It is moved down to 0, which leaves an envelope as it is.
    """
    size = white.shape[1]
    bins = range(int(min(band[0], 0.45) * size), int(min(band[1], 0.5) * size) + 1)
    spectra, count = fft.rfft(white)[:, bins.start : bins.stop], fft.next_fast_len(2 * len(bins))
    reach = slip * count // size + 1
    lags, others = np.arange(-reach, reach + 1), spectra[len(white) // 2]
    for _ in range(2):
        cross = spectra * others.conj()
        delays = size / count * lags[abs(fft.ifft(cross, count).take(lags, 1, mode="wrap")).argmax(1)]
        delays, phases = _tops(cross, delays, bins, size)
        aligned = spectra * advancing(delays, phases, bins, size)
        others = aligned.sum(0) - aligned
    return _tops(spectra * others.conj(), delays, bins, size)
