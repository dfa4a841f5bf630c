"""Move between audio and the baseband of a tone whose frequency changes, and follow such a tone.

A tone's phase, in cycles, is given on a grid: point j lies at sample `origin + j * step`. Audio is
`(channels, samples)` in single precision, and counts as silent beyond its ends.
"""

import math

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.kernels.allocate import empty, zeros
from frtaudio.kernels.jit import inlined, kernel, subroutine

_CHUNK = 2048  # samples of carrier at a time, to stay in the first-level cache
# Taylor series in x squared, highest power first, of sin(pi x) / x and of cos(pi x).
_SINE = np.array(
    [(-1) ** k * np.pi ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(5, -1, -1)], "f4"
)
_COSINE = np.array([(-1) ** k * np.pi ** (2 * k) / math.factorial(2 * k) for k in range(6, -1, -1)], "f4")

FRAME_POINTS = 32  # grid points in one of the follower's frames; it advances by half as many
_REACH = 12  # bins on each side of the prediction that the follower looks at
_HANN = np.sin(np.pi * np.arange(FRAME_POINTS + 1) / FRAME_POINTS) ** 2
_PADDED = 56  # half bins that are worked out, to fill whole vectors
_ANGLES = np.pi * np.outer(np.arange(FRAME_POINTS + 1), np.arange(_PADDED) - 2 * _REACH) / FRAME_POINTS
_DFT_COSINES, _DFT_SINES = (_HANN[:, None] * [np.cos(_ANGLES), np.sin(_ANGLES)]).astype(np.float32)


@inlined
def _sine(x: np.float32) -> np.float32:
    """sin(pi x), from -1/2 to 1/2."""
    total = np.float32(0)
    for k in range(6):
        total = total * (x * x) + _SINE[k]
    return total * x


@subroutine
def _carrier(phase: Real, first: int, last: int, step: int, cosine: Real, sine: Real) -> None:
    """The carrier from grid point `first` up to `last`, with the phase interpolated by cubics."""
    for j in range(first, last):
        near = min(max(j, 1), len(phase) - 3)
        curve = (phase[near + 1] - 2 * phase[near] + phase[near - 1]) / 2
        twist = (phase[near + 2] - 3 * phase[near + 1] + 3 * phase[near] - phase[near - 1]) / 6
        slope = phase[near + 1] - phase[near] - curve - twist
        start, turns = phase[near], sine[(j - first) * step :]
        for n in range(step):
            u = j - near + np.int32(n) / step  # AVX2 converts no wider integers in vectors
            cycles = start + u * (slope + u * (curve + u * twist))
            turns[n] = cycles - np.rint(cycles)
    for n in range((last - first) * step):
        half_sine, half_cosine = _sine(sine[n]), _COSINE[0]
        for k in range(6):
            half_cosine = half_cosine * (sine[n] * sine[n]) + _COSINE[k + 1]
        cosine[n] = half_cosine * half_cosine - half_sine * half_sine
        sine[n] = (half_sine + half_sine) * half_cosine


@kernel
def demodulate(audio: Real, origin: int, step: int, phase: Real) -> Complex:
    """The tone's complex amplitude at each grid point, `(channels, points)`, averaged under a triangle.

    The triangle has double zeros at every frequency that would alias onto the tone.
    """
    out = zeros((len(audio), len(phase)), np.complex128)
    batch = min(_CHUNK // step + 1, len(phase))
    cosine, sine = empty(batch * step, np.float32), empty(batch * step, np.float32)
    for first in range(0, len(phase) - 1, batch):
        last = min(first + batch, len(phase) - 1)
        _carrier(phase, first, last, step, cosine, sine)
        for j in range(first, last):
            start = origin + j * step
            low, high = max(-start, 0), min(audio.shape[1] - start, step)
            cos, sin = cosine[(j - first) * step + low :], sine[(j - first) * step + low :]
            for channel in range(len(audio)):
                samples = audio[channel, start + low :]
                real = imaginary = late_real = late_imaginary = np.float32(0)
                for n in range(high - low):
                    rise = np.float32(np.int32(low + n)) / np.float32(step)
                    real += samples[n] * cos[n]
                    imaginary += samples[n] * sin[n]
                    late_real += samples[n] * cos[n] * rise
                    late_imaginary += samples[n] * sin[n] * rise
                real, imaginary, scale = real - late_real, late_imaginary - imaginary, 2 / step
                out[channel, j] += complex(real * scale, imaginary * scale)
                out[channel, j + 1] += complex(late_real * scale, -late_imaginary * scale)
    return out


@kernel
def modulate(envelope: Complex, step: int, phase: Real, out: Real) -> None:
    """Add the tone of complex amplitude `envelope`, `(channels, points)`, to `out`, which spans the grid."""
    batch = min(_CHUNK // step + 1, len(phase))
    cosine, sine = empty(batch * step, np.float32), empty(batch * step, np.float32)
    for first in range(0, len(phase) - 1, batch):
        last = min(first + batch, len(phase) - 1)
        _carrier(phase, first, last, step, cosine, sine)
        for j in range(first, last):
            cos, sin = cosine[(j - first) * step :], sine[(j - first) * step :]
            for channel in range(len(out)):
                level = np.complex64(envelope[channel, j])
                change = envelope[channel, j + 1] - envelope[channel, j]
                slope = np.complex64(complex(change.real * (1 / step), change.imag * (1 / step)))
                samples = out[channel, j * step :]
                for n in range(step):
                    real = level.real + slope.real * np.float32(np.int32(n))
                    imaginary = level.imag + slope.imag * np.float32(np.int32(n))
                    samples[n] += real * cos[n] - imaginary * sin[n]


@kernel
def less_faded(whole: Real, wave: Real, fades: Real, out: Real) -> None:
    """Start each row of `out` with `whole` less `wave` under one of `fades`, a (centre, width).

    A fade is half a period of a sine. With a negative width it fades out.
    """
    half = np.float32(0.5)
    for row in range(len(fades)):
        centre, width = np.float32(fades[row, 0]), np.float32(fades[row, 1])
        for n in range(len(whole)):
            progress = (np.float32(np.int32(n)) - centre) / width
            progress = half if progress > half else -half if progress < -half else progress
            out[row, n] = whole[n] - wave[n] * (half + half * _sine(progress))


@inlined
def _look(audio: Real, centre: int, step: int, state: Real, spread: float) -> tuple[float, float, float]:
    """Dechirp one frame as `state` predicts, and find the likeliest peak within `spread` bins or so.

    Returns the peak's offset in bins, its power, and the geometric mean of the power on its two sides,
    which is low even if echoes fill one of them.
    """
    phase = empty(FRAME_POINTS + 1, np.float64)
    for j in range(FRAME_POINTS + 1):
        hops = 2 * j / FRAME_POINTS - 1
        phase[j] = hops * (state[0] + hops * (state[1] / 2 + hops * state[2] / 6)) / 2
    baseband = demodulate(audio, centre - FRAME_POINTS // 2 * step, step, phase)
    power = zeros(4 * _REACH + 1, np.float64)
    for channel in range(len(audio)):
        real, imaginary = zeros(_PADDED, np.float32), zeros(_PADDED, np.float32)
        for j in range(1, FRAME_POINTS):
            value = np.complex64(baseband[channel, j])
            for k in range(_PADDED):
                real[k] += value.real * _DFT_COSINES[j, k] + value.imag * _DFT_SINES[j, k]
                imaginary[k] += value.imag * _DFT_COSINES[j, k] - value.real * _DFT_SINES[j, k]
        for k in range(len(power)):
            power[k] += np.float64(real[k]) ** 2 + np.float64(imaginary[k]) ** 2 + 1e-30

    middle, peak, best = 2 * _REACH, 0, -np.inf
    for k in range(middle - 6, middle + 7):
        if power[k - 1] <= power[k] >= power[k + 1]:
            score = math.log(power[k]) - ((k - middle) / 2) ** 2 / (2 * spread**2 + 1)
            if score > best:
                peak, best = k, score
    if peak == 0:
        return 0.0, power[middle], power[middle]
    below = above = 0.0
    for k in range(4, 18):
        below += power[peak - k] / 14
        above += power[peak + k] / 14
    left, right = math.log(power[peak] / power[peak - 1]), math.log(power[peak] / power[peak + 1])
    offset = (peak - middle + (left - right) / (2 * (left + right) + 1e-9)) / 2
    return offset, power[peak], math.sqrt(below * above)


@subroutine
def _predict(state: Real, covariance: Real, direction: int, agility: float) -> None:
    """Move the Kalman filter of (frequency, rate, change of rate) one hop on."""
    state[0] += direction * state[1] + state[2] / 2
    state[1] += direction * state[2]
    for k in range(3):
        covariance[0, k] += direction * covariance[1, k] + covariance[2, k] / 2
        covariance[1, k] += direction * covariance[2, k]
    for k in range(3):
        covariance[k, 0] += direction * covariance[k, 1] + covariance[k, 2] / 2
        covariance[k, 1] += direction * covariance[k, 2]
    covariance[2, 2] += agility**2


@subroutine
def _correct(state: Real, covariance: Real, offset: float, variance: float) -> None:
    """Tell the Kalman filter that the frequency was measured `offset` from its prediction."""
    total = covariance[0, 0] + variance
    for i in range(2, -1, -1):
        gain = covariance[i, 0] / total
        state[i] += gain * offset
        for k in range(3):
            covariance[i, k] -= gain * covariance[0, k]


@kernel
def follow_ridge(audio: Real, centre: int, step: int, frequency: float, rate: float, agility: float) -> Real:
    """Follow a ridge both ways from sample `centre`, in frames of `FRAME_POINTS * step` samples.

    `frequency` is in bins, `rate` in bins per hop, and `agility` is the random change per hop in the
    rate's own rate. Returns one row for each hop from the first sight of the ridge to the last: its
    sample, the frequency in bins, that frequency's variance, and the log of the ridge's prominence.

    A Kalman filter predicts each frame. The ridge is seen if a peak lies within three standard deviations,
    6 dB over its flanks, and not 15 dB under the ridge's level so far. Misses add doubt and clear sights
    take it away; the ridge ends at the last frame that was free of doubt.
    """
    hop = FRAME_POINTS // 2 * step
    rows = empty((audio.shape[1] // hop + 1, 4), np.float64)  # to clear them all would outlast most ridges
    first = last = centre // hop
    rows[first, 0] = rows[first, 1] = rows[first, 2] = rows[first, 3] = 0
    opening = 0.0, 0.0, 0.0  # both ways begin with the same frame
    for direction in (1, -1):
        state, covariance, level = zeros(3, np.float64), zeros((3, 3), np.float64), opening[1]
        state[0], state[1] = frequency, rate
        covariance[0, 0], covariance[1, 1], covariance[2, 2] = 0.25, 1.0, (4 * agility) ** 2
        index, doubt = centre // hop, 0.0
        while 0 <= index < len(rows) and 0 < state[0] < hop and doubt < 4 and covariance[0, 0] < 9:
            sample = centre % hop + index * hop
            offset, power, noise = opening
            if level == 0 or sample != centre:
                offset, power, noise = _look(audio, sample, step, state, math.sqrt(covariance[0, 0]))
            if level == 0:
                level, opening = power, (offset, power, noise)
            surprise = (math.sqrt(power / level) - 1) ** 2 * level / power
            variance = 0.5 * noise / power + 0.05 * surprise + 1e-4
            miss = offset**2 / (covariance[0, 0] + variance + 0.01)
            seen = power > 4 * noise and miss < 9 and level / 30 < power
            rows[index, 0], rows[index, 1] = sample, state[0] + offset * seen
            rows[index, 2], rows[index, 3] = variance if seen else np.inf, math.log(power / noise) * seen
            if seen:
                _correct(state, covariance, offset, variance * max(1.0, miss / 2))
                level *= (power / level) ** 0.3
                doubt = max(doubt - math.log(power / noise / 4) + miss / 4, 0.0)
                if doubt == 0:
                    first, last = min(first, index), max(last, index)
            else:  # a miss says little where the ridge would be drowned anyway
                doubt += 2.0 if first == last else 1.0 if level > 16 * noise else 0.25
            _predict(state, covariance, direction, agility)
            index += direction
    return rows[first : last + 1].copy()
