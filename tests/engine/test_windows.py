import numpy as np
import pytest
from scipy.signal import ShortTimeFFT

from frtaudio.engine.overlap_add import Segment, Stitcher, dual_window, taper
from frtaudio.engine.windows import SlidingWindows
from frtaudio.engine.workers import Workers
from frtaudio.errors import ParameterError

SHAPES = [(1, 1), (64, 1), (64, 7), (63, 21), (64, 48), (64, 64), (4096, 1000)]


def results(task, audio, size, hop, block=777, threads=2):
    with Workers(threads) as workers:
        windows = SlidingWindows(task, size, hop, audio.shape[1], audio.dtype, workers)
        blocks = [audio[first : first + block] for first in range(0, len(audio), block)]
        return [each for piece in blocks for each in windows.push(piece)] + [
            *windows.finish()
        ], windows.lead_in


@pytest.mark.parametrize(("size", "hop"), [*SHAPES, (16, 50)])
def test_every_window_that_touches_the_stream_is_taken_once(rng, size, hop):
    audio = rng.normal(size=(40_001, 2))
    batches, _ = results(lambda batch: (batch.starts, batch.frames(np.ones(size))), audio, size, hop)
    starts = [start for start in range(-size + 1, len(audio)) if start % hop == 0]
    padded = np.pad(audio, ((size, size), (0, 0)))
    assert np.concatenate([each for each, _ in batches]).tolist() == starts
    expected = np.stack([padded[size + start : 2 * size + start].T for start in starts], axis=1)
    assert np.array_equal(np.concatenate([frames for _, frames in batches], axis=1), expected)


@pytest.mark.parametrize("length", [1, 63, 64, 100_003])
@pytest.mark.parametrize(("size", "hop"), SHAPES)
def test_overlap_add_returns_every_sample_from_first_to_last(rng, size, hop, length):
    audio = rng.normal(size=(length, 3))
    window = taper(size, hop, float)
    dual = dual_window(window, hop)
    segments, lead_in = results(
        lambda batch: Segment.of_frames(batch, batch.frames(window), dual), audio, size, hop
    )
    stitcher = Stitcher(3, float)
    output = np.concatenate([stitcher.add(segment) for segment in segments])[lead_in:]
    np.testing.assert_allclose(output, audio, rtol=0, atol=1e-13)


@pytest.mark.parametrize("hop", range(1, 65))
def test_the_dual_window_never_amplifies_much(hop):
    assert dual_window(taper(64, hop, float), hop).max() < 1.25


@pytest.mark.parametrize(("size", "hop"), SHAPES)
def test_the_dual_window_is_scipys(size, hop):
    window = taper(size, hop, float)
    np.testing.assert_allclose(dual_window(window, hop), ShortTimeFFT(window, hop, 1).dual_win, rtol=1e-12)


def test_a_frame_too_large_for_its_channels_is_refused():
    with Workers(1) as workers, pytest.raises(ParameterError, match="at most 131072 for 64 channels"):
        SlidingWindows(print, 1 << 20, 1, 64, float, workers)


def test_a_failing_task_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        results(lambda batch: 1 // 0, np.ones((10, 1)), 4, 2)
