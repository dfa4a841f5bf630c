"""Find a sound by stretches in which it is alone. Its likes differ in phase, so they are masked."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy import ndimage

from frtaudio.arrays import Real
from frtaudio.chirps.chirp import Chirp
from frtaudio.chirps.pointed.circular import padded
from frtaudio.chirps.pointed.likeness import Matcher, at_pitch
from frtaudio.chirps.pointed.listing import listed, ridge
from frtaudio.chirps.pointed.masks import local_power, removable, wiener_gain
from frtaudio.chirps.pointed.spectra import TINY, frame_size, istft, smooth, stft
from frtaudio.chirps.spectrogram import squared

_FRAMES_S = (0.023, 0.046, 0.093)
_MOST_FRAMES = 1400  # of all examples together, since each is tried against each frame of the audio
# Echoes that add up differently put a like's cells far above or below the example's, so the mask is generous.
_GENEROSITY = 6
_USUAL_FRAMES = 151  # some seconds, over which a like's level is steady


def _sharpest_size(examples: Sequence[Real], samplerate: float) -> int:
    """The frame size that packs the sound into the fewest cells: short for sweeps, long for tones."""
    joined = np.concatenate(examples)
    sizes = [frame_size(seconds, samplerate) for seconds in _FRAMES_S]
    sizes = [size for size in sizes if 2 * len(joined) / size <= _MOST_FRAMES] or sizes[-1:]
    return min(sizes, key=lambda size: (squared(stft(padded(joined, size), size)) ** 0.75).sum())


def _steady(powers: Real) -> Real:
    """The noise under a sound that may fill a hall without pause: the quietest moments of the quiet bins."""
    quiet = 2 * np.quantile(smooth(powers, 3, 5), 0.05, axis=0)
    return ndimage.percentile_filter(quiet, 20, 101, mode="mirror")


class _Template:
    """One example in one channel: the power of its `sound` by frame and bin, and how to find its likes."""

    def __init__(self, example: Real, size: int, samplerate: float, sensitivity: float) -> None:
        # The frames that lie within it, or the middle one of an example that is too short for any.
        powers = squared(stft(padded(example, size), size))[1 : max(2 * len(example) // size, 2)]
        sound = np.maximum(powers - 2 * _steady(powers), 0)
        self.matcher = Matcher(powers, sound, 2 * samplerate / size, sensitivity)
        self.sound = (sound + smooth(sound, 3, 1)) / 2


class _Lesson:
    """What one channel's examples teach, in units of their peak, which is `scale`."""

    def __init__(self, examples: Sequence[Real], samplerate: float, sensitivity: float) -> None:
        examples = [each - each.mean(dtype=float) for each in examples]
        self.scale = max(abs(each).max() for each in examples) or 1.0
        examples = [each / self.scale for each in examples]
        self.size = _sharpest_size(examples, samplerate)
        templates = (_Template(each, self.size, samplerate, sensitivity) for each in examples)
        self.templates = [each for each in templates if each.matcher.distinct]


def _levels(expected: Real, powers: Real) -> Real:
    """Each frame's power over the `expected`, drawn towards 1, since other sounds only ever add to it."""
    totals = expected.sum(1, keepdims=True)
    weights = expected / (totals + 1e-3 * totals.max() + TINY)
    # A frame in which the like has just stopped must not pull its neighbours down.
    logs = np.log((smooth(powers, 1, 3) + TINY) / (smooth(expected, 1, 3) + TINY)).clip(-4, None)
    total, count = (ndimage.gaussian_filter1d(each.sum(1), 2.25) for each in (weights * logs, weights))
    levels, on = total / (count + 1e-6), count > 0.3
    if on.any():  # a level over twice the usual is a loud note on top of the sound
        levels[on] = np.minimum(levels[on], ndimage.median_filter(levels[on], _USUAL_FRAMES) + 0.7)
    return np.exp(0.7 * levels)[:, None]


class Example:
    """Stretches of the audio itself, as a sound to find. It must `learn` them first."""

    option = "example"
    absent = "no like of the example was found, so it changed nothing; an example must hold a clear tone"

    def __init__(self, samplerate: float, sensitivity: float) -> None:
        self._samplerate, self._sensitivity = samplerate, sensitivity
        self._lessons: list[_Lesson] = []
        self.before, self.after = round(2 * samplerate), round(samplerate)

    def learn(self, examples: Sequence[Real]) -> None:
        """Take the stretches, each as `(frames, channels)`. Each channel learns from its own."""
        examples = [each for each in examples if len(each)] or [np.zeros((1, examples[0].shape[1]))]
        self._lessons = [
            _Lesson([each[:, channel] for each in examples], self._samplerate, self._sensitivity)
            for channel in range(examples[0].shape[1])
        ]

    def find(self, samples: Real, channel: int, wanted: Callable[[Chirp], bool]) -> tuple[Real, list[Chirp]]:
        """The sound in one channel's `samples`, and the stretches in which it goes on."""
        samples = samples - float(samples.mean(dtype=float))
        lesson, length, rate = self._lessons[channel], len(samples), self._samplerate
        size, hop = lesson.size, lesson.size // 2
        heard = padded(np.clip(samples / lesson.scale, -1e6, 1e6), size)
        spectra = stft(heard, size)
        powers, frames = squared(spectra), length // hop + 1

        def as_chirp(run: slice, hertz: Real, sound: Real) -> Chirp:
            first, last = (min(max((end - 0.5) * hop, 0), length) for end in (run.start, run.stop))
            return listed(first / rate, last / rate, hertz, sound[int(first) : int(last)], "tone")

        variance, found = np.zeros_like(powers), []
        for template in lesson.templates:
            ratios, places = template.matcher.align(powers[:frames])
            expected = np.zeros_like(powers)
            for (run,) in ndimage.find_objects(ndimage.label(places >= 0)[0]):
                like = at_pitch(template.sound[places[run]], 1 / ratios[run])
                if wanted(as_chirp(run, hertz := ridge(like, rate), samples)):
                    expected[run] = like
                    found.append((run, hertz))
            np.maximum(variance, _GENEROSITY * expected * _levels(expected, powers), out=variance)
        if not found:
            return np.zeros(length), []
        gain = wiener_gain(variance, 30 * variance, powers, _steady(powers[:frames]), bins=7, wary=2)
        masked = istft(spectra * gain)
        taken = removable(partial(stft, heard, size), masked, local_power(masked, size), size, length)
        sound = np.multiply(taken, lesson.scale, dtype=float)
        return sound, [as_chirp(run, hertz, sound) for run, hertz in found]
