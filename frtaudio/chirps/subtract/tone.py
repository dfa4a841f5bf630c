"""The model of one chirp: a phase, an envelope for each harmonic and channel, and two edges."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.chirps.curves import extrapolate, trend
from frtaudio.chirps.track import Track
from frtaudio.kernels.carrier import demodulate, modulate

# Grid points in 1 / sqrt(rate), the time for which a chirp stays in step with a steady tone that it crosses.
POINTS_PER_CROSSING = 6
_MIDDLE = 1 << 18  # samples


class Edge(NamedTuple):
    """A fade of `width` samples that is half way at sample `centre`."""

    centre: float
    width: float


def fade_in(distance: Real, width: Real | float) -> Real:
    """A smooth step from 0 to 1, at `distance` past its centre."""
    progress = np.minimum(np.maximum(distance / width, -0.5), 0.5)
    return 0.5 + 0.5 * np.sin(np.pi * progress)


@dataclass(frozen=True, eq=False)
class Tone:
    """A chirp on a grid whose point j lies at sample `origin + j * step`."""

    origin: int
    step: int
    phase: Real  # (points,): the fundamental's, in cycles
    harmonics: tuple[int, ...]
    envelope: Complex  # (harmonics, channels, points)
    edges: tuple[Edge, Edge]  # the rise and the fall
    absent: tuple[int, ...] = ()  # channels that it is kept out of

    @cached_property
    def samples(self) -> Real:
        """Where the grid points lie."""
        return self.origin + self.step * np.arange(len(self.phase), dtype=float)

    @cached_property
    def _padded_phase(self) -> Real:
        """With one more point at each end, on a parabola."""
        phase = self.phase
        first, last = 3 * (phase[0] - phase[1]) + phase[2], 3 * (phase[-1] - phase[-2]) + phase[-3]
        return np.concatenate([[first], phase, [last]])

    @cached_property
    def frequency(self) -> Real:
        """The fundamental's at each grid point, in cycles per sample."""
        return (self._padded_phase[2:] - self._padded_phase[:-2]) / (2 * self.step)

    @property
    def start(self) -> float:
        """The sample at which the tone begins to fade in."""
        return self.edges[0].centre - self.edges[0].width / 2

    @property
    def end(self) -> float:
        """The sample at which it has faded out."""
        return self.edges[1].centre + self.edges[1].width / 2

    @cached_property
    def power(self) -> float:
        """The mean squared amplitude, summed over harmonics, in the loudest channel."""
        return float((abs(self.envelope) ** 2).sum(0).mean(-1).max())

    @property
    def loudest_channel(self) -> int:
        return int(np.argmax((abs(self.envelope) ** 2).sum((0, 2))))

    def track(self, samplerate: float) -> Track:
        """The fundamental's course from the tone's start to its end."""
        samples = np.linspace(self.start, self.end, len(self.phase))
        frequency = np.clip(np.interp(samples, self.samples, self.frequency), 1e-6, 0.5)
        return Track(samples / samplerate, frequency * samplerate)

    def overlaps(self, other: "Tone", gap: float = 0) -> bool:
        """Whether the two sound together, or less than `gap` samples apart."""
        return self.start - gap < other.end and other.start < self.end + gap

    def shares_channel(self, other: "Tone") -> bool:
        """Whether some channel holds both."""
        return len({*self.absent, *other.absent}) < self.envelope.shape[1]

    def gate(self, samples: Real, blur: float = 0) -> Real:
        """The two fades at `samples`, each made at least `blur` samples wide."""
        rise = fade_in(samples - self.edges[0].centre, max(self.edges[0].width, blur))
        return rise * fade_in(self.edges[1].centre - samples, max(self.edges[1].width, blur))

    def mean_square(self) -> float:
        """The waveform's, in the loudest channel."""
        gate = self.gate(self.samples, self.step) ** 2 + 1e-9
        return float(((abs(self.envelope * self.audible()) ** 2).sum(0) @ gate).max() / gate.sum() / 2)

    def rate(self) -> float:
        """That of the linear sweep that fits the phase best where the tone is loudest, per sample squared."""
        weights = (abs(self.envelope * self.audible()) ** 2).sum((0, 1)) * self.gate(
            self.samples, self.step
        ) ** 2
        return float(np.diff(trend(self.phase, weights + 1e-30, 2), 2).mean()) / self.step**2

    def regrid(self, first: int, last: int) -> Self:
        """Keep the points from `first` up to `last`. New ones carry on the phase and hold the envelope."""
        before, after = max(-first, 0), max(last - len(self.phase), 0)
        phase = extrapolate(self.phase, before, after)[first + before : last + before]
        envelope = self.envelope.take(np.arange(first, last), axis=-1, mode="clip")
        return replace(self, origin=self.origin + first * self.step, phase=phase, envelope=envelope)

    def between(self, start: float, end: float) -> Self:
        """The tone on the shortest grid that covers samples `start` to `end`."""
        first = int((start - self.origin) // self.step)
        return self.regrid(first, max(int((end - self.origin) // self.step) + 2, first + 4))

    def middle(self) -> Self:
        """As much of a long tone as a test needs. This bounds the test's time and memory."""
        spare = max(len(self.phase) - max(_MIDDLE // self.step, 16 * POINTS_PER_CROSSING), 0) // 2
        return self.regrid(spare, len(self.phase) - spare)

    def audible(self) -> Real:
        """1 where a harmonic lies between 0 and the Nyquist frequency, else 0: `(harmonics, 1, points)`."""
        frequency = np.multiply.outer(self.harmonics, self.frequency)[:, None]
        return ((frequency > 0) & (frequency < 0.5)).astype(float)

    def baseband(self, audio: Real) -> Complex:
        """`audio`, `(channels, samples)`, demodulated along each harmonic. Shaped like the envelope."""
        origin, phase = self.origin - self.step, self._padded_phase
        out = np.array([demodulate(audio, origin, self.step, k * phase)[:, 1:-1] for k in self.harmonics])
        if self.absent:
            out[:, self.absent] = 0
        return out

    def ungated(self) -> Real:
        """The waveform without its fades, `(channels, samples)`, from the first grid point to the last."""
        wave = np.zeros((self.envelope.shape[1], (len(self.phase) - 1) * self.step), np.float32)
        for harmonic, envelope in zip(self.harmonics, self.envelope * self.audible(), strict=True):
            modulate(np.ascontiguousarray(envelope), self.step, harmonic * self.phase, wave)
        return wave

    def add_to(self, audio: Real, gain: float) -> None:
        """Add the waveform, times `gain`, to `audio`."""
        wave = self.ungated()
        risen = int(min(max(self.start + self.edges[0].width + 1 - self.origin, 0), wave.shape[1]))
        falling = int(min(max(self.end - self.edges[1].width - self.origin, risen), wave.shape[1]))
        for low, high in (0, risen), (falling, wave.shape[1]):
            wave[:, low:high] *= self.gate(self.origin + np.arange(low, high, dtype=float))
        wave *= gain
        low, high = np.clip([self.origin, self.origin + wave.shape[1]], 0, audio.shape[1])
        audio[:, low:high] += wave[:, low - self.origin : high - self.origin]
