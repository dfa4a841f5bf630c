import numpy as np
import pytest

from frtaudio.engine.stage import Stream
from frtaudio.engine.workers import Workers


@pytest.fixture
def fed():
    """Build a view on a stream, and give it `audio` in blocks."""

    def feed(build, audio, samplerate, block=50_000):
        frames = audio.reshape(len(audio), -1).astype(np.float32)
        view = build(Stream(samplerate, frames.shape[1], frames.dtype, Workers(1)))
        for first in range(0, len(frames), block):
            view.add(frames[first : first + block])
        return view

    return feed
