import numpy as np
import pytest

from frtaudio.chirps.pointed.sliding import SlidingBuffer


def windows(audio, blocks, before, step, after):
    buffer = SlidingBuffer(audio.shape[1], before, step, after)
    for block in np.array_split(audio, blocks):
        yield from buffer.cut(block)
    yield from buffer.drain()


@pytest.mark.parametrize("blocks", [1, 7, 100])
@pytest.mark.parametrize(("before", "step", "after"), [(25, 10, 12), (0, 30, 0), (3, 200, 4)])
def test_each_window_holds_its_frames_exactly_and_in_single_precision_until_one_needs_more(
    rng, blocks, before, step, after
):
    audio = rng.integers(-(2**23), 2**23, (100, 2)) / 2**23
    audio[55] = 0.1, 1e300
    starts = []
    for frames, offset, (first, last) in windows(audio, blocks, before, step, after):
        starts.append(start := offset + first)
        assert offset == max(start - before, 0) and last == first + step
        assert np.array_equal(frames, audio[offset : start + step + after])
        assert frames.dtype == (np.float32 if offset + len(frames) <= 55 else np.float64)
    assert starts == list(range(0, 100, step))
