"""Signals and measures that several test folders use."""

import numpy as np

from frtaudio.engine.series import run_blocks
from frtaudio.engine.stage import Stream
from frtaudio.engine.workers import Workers


def sweep(length, samplerate, start_s, start_hz, end_s, end_hz):
    """A real linear chirp with 5 ms fades, in `length` samples of silence."""
    time = np.arange(length) / samplerate - start_s
    duration = end_s - start_s
    fades = np.sin(np.pi / 2 * np.clip(np.minimum(time, duration - time) / 0.005, 0, 1)) ** 2
    return fades * np.cos(2 * np.pi * (start_hz + (end_hz - start_hz) / duration * time / 2) * time)


def decibels(signal, reference):
    """The energy of `signal` over that of `reference`."""
    return 10 * np.log10(np.sum(np.square(signal)) / np.sum(np.square(reference)) + 1e-300)


def in_blocks(settings, audio, samplerate, block, threads):
    """A stage's output and report for `(frames, channels)` audio that arrives `block` frames at a time."""
    with Workers(threads) as workers:
        stage = settings.start(Stream(samplerate, audio.shape[1], audio.dtype, workers))
        blocks = (audio[first : first + block] for first in range(0, len(audio), block))
        return np.concatenate([*run_blocks([stage], blocks)]), stage.report()
