"""Find where a played signal arrives in a recording, and how fast the player's clock ran.

Signals here are circular, and padded to one length. The played one fills its first `duration` samples.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from frtaudio.arrays import Complex, Real
from frtaudio.chirps.pointed.response import Arrivals, flattened
from frtaudio.chirps.pointed.spectra import TINY, frame_size, istft, power, smooth, stft

Places = NDArray[np.int64]

_SURE = 7.5  # standard deviations of a correlation. Voices and music reach 6
_SURE_JUMP = 9.0  # nepers, times the root of the number of bins that they are averaged over
_SURE_ONSET = 1.8  # a jump plus a tenth of the correlation there. Voices and music reach 1.6
_LARGEST_JUMP = 2.0  # nepers of power that count in one bin, so that no few bins decide
_MOST_DRIFT = 1e-3


def _whitened(signal: Real, size: int, depth: float) -> Real:
    """`signal` with all times and frequencies equally loud, down to `depth` times the loudest's power."""
    spectra = stft(signal, size)
    level = smooth(power(spectra), 3, 9)
    return istft(spectra / np.sqrt(level + depth * level.max() + TINY))


def _analytic(spectrum: Complex) -> Complex:
    return fft.ifft(2 * spectrum, 2 * len(spectrum) - 2)


def _pattern(played: Real, size: int) -> Complex:
    """The filter that is matched to `played`, as a spectrum."""
    pattern = _whitened(played, size, 1e-3)
    return fft.rfft(pattern).conj() / (2 * np.linalg.norm(pattern) + TINY)


def _evidence(heard: Real, pattern: Complex, size: int) -> Complex:
    """The spectrum of the whitened signals' correlation, whose envelope is about 1 if they are unrelated."""
    return fft.rfft(_whitened(heard, size, 1e-10)) * pattern


def _peaks(height: Real, least: float, spacing: int) -> Places:
    """The places above `least` that have no higher one within `spacing`, the highest first."""
    highest = ndimage.maximum_filter1d(height, min(2 * spacing + 1, len(height)), mode="wrap")
    tops = np.flatnonzero((height > least) & (height == highest))
    tops = tops[np.diff(tops, prepend=-spacing - 1) > spacing]  # of equal ones, the first
    return tops[np.argsort(-height[tops], kind="stable")]


def _onsets(heard: Real, played: Real, duration: int, size: int, spacing: int) -> tuple[Places, Real]:
    """Where the power jumps all along the played signal, and by how much. This needs no direct path.

    Undoing the signal's phase makes each arrival a click, and smears any other onset over its duration.
    """
    size = min(size, frame_size(duration / 8, 1))
    spectrum, own = fft.rfft(played), power(stft(played, size))
    used = own.sum(0) > 1e-4 * own.sum(0).max()
    powers = power(stft(fft.irfft(fft.rfft(heard) * spectrum.conj() / (abs(spectrum) + TINY)), size)[:, used])
    powers += 1e-7 * powers.max(0) + TINY
    after, before = (sum(np.roll(powers, -k, 0) for k in frames) for frames in ((0, 1, 2), (-2, -3, -4)))
    frames = 2 * duration // size
    # Smearing turns another onset into a plateau, whose start is sharp: faintly for a sweep, fully for noise.
    plateau = ndimage.uniform_filter1d(after, frames, 0, mode="wrap", origin=-(frames // 2)).clip(0)
    before += plateau * (0.05 if flattened(played, size, duration)[1] else 1)
    ratios = np.log(after / before)
    clipped = np.clip(ratios, -_LARGEST_JUMP, _LARGEST_JUMP)
    jumps, least = clipped.mean(1), max(0.9, _SURE_JUMP / used.sum() ** 0.5)
    peaks = _peaks((jumps > least) * ratios.mean(1), 0, -(-2 * spacing // size))
    # Another sound's onset lines up as well, or better, with each bin's delay put back.
    delays = own[:, used].argmax(0)
    rows = np.arange(-8, 9)[:, None] + np.rint(np.median(delays) - delays).astype(int)
    upright = [clipped[(peak + rows) % len(jumps), np.arange(len(delays))].mean(1).max() for peak in peaks]
    peaks = peaks[jumps[peaks] > np.add(upright, 0.2)]
    return peaks * (size // 2), jumps[peaks]


def find_arrivals(heard: Real, played: Real, duration: int, size: int) -> Arrivals | None:
    """The arrivals of `played`, which overlap by a fifth at most. `size` is a frame of about 20 ms."""
    count, spacing, pattern = len(heard), max(round(0.8 * duration), size), _pattern(played, size)
    evidence, plain = _evidence(heard, pattern, size), fft.irfft(fft.rfft(heard) * pattern)

    def joined(first: Real | Places, second: Places) -> Real:
        apart = abs((second[:, None] - first + count // 2) % count - count // 2)
        return np.concatenate([first, second[(apart > spacing).all(1)]], dtype=float)

    coherence, (places, jumps) = abs(_analytic(evidence)), _onsets(heard, played, duration, size, spacing)
    around = (places[:, None] + np.arange(-size, 2 * size)) % count
    around = around[jumps + 0.1 * coherence[around].max(1) > _SURE_ONSET]
    heights = abs(plain[around])
    onsets = around[np.arange(len(around)), np.argmax(heights >= heights.max(1, keepdims=True) / 2, axis=1)]
    clear = joined(onsets, _peaks(coherence, _SURE, spacing)).astype(int)
    if not len(clear):
        return None
    # The echoes that came with the clearest arrival find the faint ones, and mark the same path in each.
    near, match, peaks = np.arange(-size // 2, min(5 * size, spacing)), fft.irfft(evidence), clear[:1]
    for _ in range(2):
        echoes = np.zeros(count, np.float32)
        echoes[near] = match[(peaks[:, None] + near) % count].sum(0)
        aligned = _analytic(evidence * fft.rfft(echoes).conj())
        peaks = _peaks(
            aligned.real,
            max(0.35 * aligned.real.max(), min(6 * np.linalg.norm(echoes), 0.9 * aligned.real.max())),
            spacing,
        )
    turn = np.angle(aligned[(peaks + 1) % count] * aligned[peaks - 1].conj()) % (2 * np.pi) / 2  # a sample
    starts = joined(peaks - np.clip(np.angle(aligned[peaks]) / np.maximum(turn, 1e-3), -1, 1), clear)
    alike = abs(plain[(peaks[:, None] + near) % count] @ echoes[near]) + TINY
    gains = np.pad(
        np.clip(alike / np.median(alike), 0.03, 30), (0, len(starts) - len(peaks)), constant_values=1
    )
    return Arrivals(starts, np.where(abs(np.log(gains)) < 0.1, 1, gains))  # less is the measure's own error


def comes_with(heard: Real, played: Real, arrivals: Arrivals, size: int) -> bool:
    """Whether `played` too is heard at the arrivals, which were found for another signal."""
    places = (np.rint(arrivals.starts).astype(int)[:, None] + np.arange(-size, size)) % len(heard)
    match = _analytic(_evidence(heard, _pattern(played, size), size))
    return bool(power(match[places]).mean(0).max() > 1 + 30 / len(places) ** 0.5)


def clock_drift(heard: Real, played: Real, duration: int, size: int) -> float:
    """How much longer `played` lasts in `heard`, as a share: the stretch that makes them most coherent."""
    reach = round(4 * duration * _MOST_DRIFT)
    if reach < 4:
        return 0.0
    evidence = _evidence(heard, _pattern(played, size), size)
    # Drift spares the low frequencies, so those may place the arrival better than all of them.
    envelopes = []
    for top in len(evidence), len(evidence) // 8, len(evidence) // 64:
        envelope = ndimage.uniform_filter1d(
            power(fft.ifft(evidence[:top], len(evidence))), size // 2, mode="wrap"
        )
        envelopes.append((envelope - envelope.mean()) / (envelope.std() + TINY))
    start = 2 * int(np.max(envelopes, axis=0).argmax())
    size = 2 * fft.next_fast_len(duration // 64)
    frames = 2 * duration // size + 1
    cut = np.arange(frames * size // 2)
    seen, known = stft(heard.take(start + cut, mode="wrap"), size), stft(played.take(cut, mode="wrap"), size)
    level = np.sqrt(smooth(power(seen), 3, 9)) * np.sqrt(smooth(power(known), 3, 9))
    # Bin k turns by pi * k * drift a frame, so one FFT over the frames holds every drift.
    coherent = power(fft.fft(seen * known.conj() / (level + 1e-3 * level.max() + TINY), 8 * frames, axis=0))
    drifts, bins = np.linspace(-_MOST_DRIFT, _MOST_DRIFT, 2 * reach + 1), np.arange(size // 2 + 1)
    scores = np.array(
        [coherent[np.rint(-4 * frames * k * bins).astype(int) % (8 * frames), bins].sum() for k in drifts]
    )
    best = scores.argmax()
    if not 0 < best < 2 * reach or scores[best] <= 1.05 * scores[reach]:
        return 0.0
    before, peak, after = scores[best - 1 : best + 2]
    return float(drifts[best] + _MOST_DRIFT / reach * (before - after) / (2 * (before - 2 * peak + after)))
