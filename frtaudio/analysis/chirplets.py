"""Gaussian chirplets by matching pursuit (Bultan's decomposition; Bultheel and Martínez, section 5.4).

The best atom is not looked up in a dictionary, which would have O(N^2) entries. The chirp search proposes
one for each frame at each scale, and the strongest is then fitted to the samples.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from frtaudio.arrays import Complex, Real, check_axis, finite_number, frame_size, positive_rate, refuse_path
from frtaudio.engine.workers import Workers
from frtaudio.errors import ParameterError
from frtaudio.transforms.focus import best_chirps
from frtaudio.transforms.plan import as_signal

MAX_SAMPLES = 1 << 21
_REACH = 6  # widths from the centre, where an atom is down to 2e-8
_WIDTHS_PER_FRAME = 6
_FRAMES = tuple(8 << doublings for doublings in range(14))  # the fit can widen an atom beyond the longest
_SHORTEST_SEARCHED = 64
_SWEEPS = (6.0, 12.0, 20.0, 30.0, 42.0)  # bins crossed in one frame
_SEARCHED_AT_ONCE = 1024  # samples; fewer would cost more in calls than they save
_MOST_STEPS = 40


class Chirplet(NamedTuple):
    """amplitude exp(-t^2 / (2 width^2)) cos(2 pi (frequency t + rate t^2 / 2) + phase), t = time - centre.

    Attributes
    ----------
    centre_s, width_s, frequency_hz, rate_hz_per_s, amplitude : float
    phase : float
        In radians.

    Examples
    --------
    >>> frtaudio.Chirplet(0.5, 0.01, 1000, 20_000, amplitude=1, phase=0).rate_hz_per_s
    20000
    """

    centre_s: float
    width_s: float
    frequency_hz: float
    rate_hz_per_s: float
    amplitude: float
    phase: float


def decompose(
    audio: ArrayLike,
    samplerate: float,
    count: int = 100,
    *,
    tolerance: float = 1e-6,
    axis: int = 0,
    threads: int | None = None,
) -> tuple[list[Chirplet], Real]:
    """Write audio as a sum of Gaussian chirps, by matching pursuit (Bultan 1999).

    Parameters
    ----------
    audio : array_like, shape (N,)
        One real channel, of at most 2^21 samples.
    samplerate : float
        In Hz.
    count : int
        The most chirplets to take.
    tolerance : float
        Stop once this share of the energy is left: -60 dB by default.
    axis : int
        The axis of time, if the one channel has an axis of its own.
    threads : int, optional
        For the first search of all scales. The pursuit after it is serial.

    Returns
    -------
    chirplets : list of Chirplet
        In the order found.
    left : ndarray, shape (N,)

    Examples
    --------
    >>> ping = frtaudio.resynthesise([frtaudio.Chirplet(0.1, 0.01, 1000, 20_000, 1, 0)], 1600, 8000)
    >>> (found,), left = frtaudio.decompose(ping, 8000, count=1)
    >>> round(found.rate_hz_per_s)
    20000
    """
    left, samplerate = _one_channel(audio, axis), positive_rate(samplerate)
    if not isinstance(count, int | np.integer) or count < 0:
        raise ParameterError("count", f"must be a whole number, 0 or more, not {count!r}")
    peak = float(np.abs(left).max()) or 1.0
    left /= peak  # the search is in single precision
    enough = max(finite_number("tolerance", tolerance), 0) * (left @ left)
    with Workers(threads) as workers:
        sizes = [size for size in _FRAMES if size <= max(2 * len(left), _FRAMES[0])]
        scales = workers.map(partial(_Scale, signal=left), sizes)
    found: list[Chirplet] = []
    while len(found) < count and left @ left > enough:
        atom = _fitted(_strongest(scales, left), left)
        where, wave = _sampled(atom, len(left))
        left[where] -= wave.real
        for scale in scales:
            scale.outdate(where)
        found.append(_at_rate(atom._replace(amplitude=atom.amplitude * peak), samplerate))
    return found, left * peak


def resynthesise(chirplets: Iterable[Chirplet], length: int, samplerate: float) -> Real:
    """Add up chirplets. With the samples that `decompose` left, that is the audio again.

    Parameters
    ----------
    chirplets : iterable of Chirplet
    length : int
        In samples.
    samplerate : float
        In Hz.

    Returns
    -------
    ndarray, shape (length,)

    Examples
    --------
    >>> frtaudio.resynthesise([frtaudio.Chirplet(1, 1, 0, 0, amplitude=2, phase=0)], 3, 1).round(2).tolist()
    [1.21, 2.0, 1.21]
    """
    audio, samplerate = np.zeros(frame_size(length)), positive_rate(samplerate)
    for chirplet in chirplets:
        if not (np.isfinite(chirplet).all() and chirplet.width_s > 0):
            raise ParameterError("chirplets", f"each needs finite values and a width above 0, not {chirplet}")
        where, wave = _sampled(_at_rate(chirplet, 1 / samplerate), length)
        audio[where] += wave.real
    return audio


def _one_channel(audio: ArrayLike, axis: int) -> Real:
    refuse_path("audio", audio)
    samples = as_signal(audio)
    check_axis(axis, samples.shape)
    if samples.size == samples.shape[axis]:
        samples = samples.ravel()
    if samples.ndim != 1 or not 1 <= len(samples) <= MAX_SAMPLES:
        raise ParameterError(
            "audio", f"must be one channel of 1 to {MAX_SAMPLES} samples, not {samples.shape}"
        )
    if np.iscomplexobj(samples) or not np.isfinite(samples).all():
        raise ParameterError("audio", "must hold finite real samples")
    return samples.astype(float)


def _at_rate(atom: Chirplet, samplerate: float) -> Chirplet:
    """From samples and cycles, in which the rest of this file counts, to seconds and Hz."""
    units = (1 / samplerate, 1 / samplerate, samplerate, samplerate**2, 1, 1)
    return Chirplet(*(float(value * unit) for value, unit in zip(atom, units, strict=True)))


def _sampled(atom: Chirplet, length: int) -> tuple[slice, Complex]:
    """The samples that an atom reaches, and its complex values there."""
    centre, width, frequency, rate, amplitude, phase = atom
    first, last = (min(max(math.ceil(centre + side * _REACH * width), 0), length) for side in (-1, 1))
    time = np.arange(first, last) - centre
    angle = phase + np.pi * (2 * frequency + rate * time) * time
    return slice(first, last), amplitude * np.exp(1j * angle - (time / width) ** 2 / 2)


class _Scale:
    """The best atom in each frame of one length. Frame i is centred on the sample i * hop."""

    def __init__(self, size: int, signal: Real) -> None:
        self._size, self._hop = size, size // 4
        self._time = np.arange(size) - size // 2
        window = np.exp(-((self._time * _WIDTHS_PER_FRAME / size) ** 2) / 2)
        self._window = (window / np.linalg.norm(window)).astype(np.float32)
        self.energies, self._frequencies, self._rates = np.zeros((3, (len(signal) - 1) // self._hop + 1))
        self._stale = np.ones(len(self.energies), bool)
        self._search(signal, 0, len(self.energies))

    def outdate(self, changed: slice) -> None:
        """Mark the frames that hold the `changed` samples."""
        self._stale[max(changed.start // self._hop - 1, 0) : (changed.stop - 1) // self._hop + 3] = True

    def strongest(self, signal: Real) -> Chirplet | None:
        """The shape of this scale's best atom; or None if its frame was stale, and has been searched anew."""
        frame = int(self.energies.argmax())
        if self._stale[frame]:
            around = _SEARCHED_AT_ONCE // self._size
            self._search(signal, max(frame - around, 0), min(frame + around + 1, len(self.energies)))
            return None
        width = self._size / _WIDTHS_PER_FRAME
        return Chirplet(frame * self._hop, width, self._frequencies[frame], self._rates[frame], 1.0, 0.0)

    def _search(self, signal: Real, first: int, last: int) -> None:
        size, hop = self._size, self._hop
        start, stop = first * hop - size // 2, (last - 1) * hop + size // 2
        stretch = np.pad(signal[max(start, 0) : stop], (max(-start, 0), max(stop - len(signal), 0)))
        stretch = stretch.astype(np.float32)
        frames = np.lib.stride_tricks.sliding_window_view(stretch, size)[::hop] * self._window
        steady = np.abs(fft.rfft(frames))
        best = np.array([steady.max(axis=1) ** 2, steady.argmax(axis=1) / size, np.zeros(len(frames))])
        if size >= _SHORTEST_SEARCHED:
            _, frequency, rate = best_chirps(stretch[None], size, hop, _SWEEPS)
            cycles = (frequency[:, None] + rate[:, None] / 2 * self._time) * self._time
            angles = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
            energy = np.vecdot(frames, np.cos(angles)) ** 2 + np.vecdot(frames, np.sin(angles)) ** 2
            best = np.where(energy > best[0], [energy, frequency, rate], best)
        self.energies[first:last], self._frequencies[first:last], self._rates[first:last] = best
        self._stale[first:last] = False


def _strongest(scales: list[_Scale], signal: Real) -> Chirplet:
    """The best atom of all. Taking one out seldom helps another, so a stale frame waits until it leads."""
    while True:
        if seed := max(scales, key=lambda scale: scale.energies.max()).strongest(signal):
            return seed


def _fitted(seed: Chirplet, signal: Real) -> Chirplet:
    """The atom near `seed` that takes the most energy out of `signal`, by damped Gauss-Newton steps."""
    atom, energy = _projected(seed, signal)
    for _ in range(_MOST_STEPS):
        step = _step(atom, signal)
        trials = (_projected(_moved(atom, step / 2**halvings, len(signal)), signal) for halvings in range(6))
        atom, more = next((trial for trial in trials if trial[1] > energy), (atom, energy))
        if more <= energy * (1 + 1e-4):
            break
        energy = more
    return atom


def _least_squares(waves: Complex, samples: Real) -> Complex:
    """The complex weights whose sum of `(count, length)` waves has its real part nearest to `samples`."""
    basis = np.concatenate([waves.real, -waves.imag])
    # Near 0 Hz the real and imaginary parts are alike, and the cut-off keeps the weights from growing.
    weights = np.linalg.lstsq(basis @ basis.T, basis @ samples, rcond=1e-6)[0]
    return weights[: len(waves)] + 1j * weights[len(waves) :]


def _projected(shape: Chirplet, signal: Real) -> tuple[Chirplet, float]:
    """`shape` with the amplitude and phase that fit best, and the energy that it then takes."""
    where, wave = _sampled(shape._replace(amplitude=1.0, phase=0.0), len(signal))
    (weight,) = _least_squares(wave[None], signal[where])
    atom = shape._replace(amplitude=abs(weight), phase=float(np.angle(weight)))
    return atom, float((weight * wave).real @ signal[where])


def _step(atom: Chirplet, signal: Real) -> Complex:
    """The changes in b and c, where the atom is exp(a + b t + c t^2), all complex, with t in widths."""
    where, wave = _sampled(atom, len(signal))
    time = (np.arange(where.start, where.stop) - atom.centre_s) / atom.width_s
    return _least_squares(np.array([wave, wave * time, wave * time**2]), signal[where] - wave.real)[1:]


def _moved(atom: Chirplet, step: Complex, length: int) -> Chirplet:
    """The shape after `step`, held within the signal and to a width from half a sample to its length."""
    centre, width, frequency, rate = atom[:4]
    linear, square = step
    narrowing = min(max(1 - 2 * square.real, 0.25), 4)
    shift = min(max(centre + width * linear.real / narrowing, 0), length - 1) - centre
    rate += square.imag / np.pi / width**2
    frequency += linear.imag / (2 * np.pi * width) + rate * shift
    frequency -= round(frequency)
    new_width = min(max(width / math.sqrt(narrowing), 0.5), length)
    return Chirplet(centre + shift, new_width, abs(frequency), -rate if frequency < 0 else rate, 1.0, 0.0)
