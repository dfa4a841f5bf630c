import math
import warnings
from pathlib import Path

import numpy as np
import pytest

from frtaudio.engine.layout import Layout, as_frames
from frtaudio.engine.options import span, spans
from frtaudio.engine.series import run_array
from frtaudio.errors import FrtAudioWarning, ParameterError
from frtaudio.stages.hilbert import Hilbert


@pytest.mark.parametrize("dtype", ["u1", "i1", "i2", ">i2", "u2", "i4", "u4"])
def test_integers_span_full_scale_and_come_back_exactly(dtype):
    limits = np.iinfo(dtype)
    middle = (limits.min + limits.max + 1) // 2
    audio = np.array([limits.min, middle, middle + 1, limits.max], dtype)
    samples, layout = Layout.read(audio)
    step = 2.0 ** (1 - limits.bits)
    assert samples[:, 0].tolist() == [-1, 0, step, 1 - step]
    restored = layout.restore(samples)
    assert restored.dtype == audio.dtype and np.array_equal(restored, audio)


@pytest.mark.parametrize("dtype", ["u1", "i2", "i4", "i8"])
def test_overs_are_clipped_with_a_warning_and_never_wrap(dtype):
    _, layout = Layout.read(np.zeros(1, dtype))
    with pytest.warns(FrtAudioWarning, match="2 samples were clipped"):
        low, high = layout.restore(np.array([[-1.5], [1.0]]))
    assert low == np.iinfo(dtype).min and high == pytest.approx(np.iinfo(dtype).max, rel=1e-15)


@pytest.mark.parametrize("axis", [1, -1])
def test_channels_first_gives_the_transposed_result(rng, axis):
    audio = rng.integers(-5000, 5000, (3000, 2), np.int16)
    expected = run_array([Hilbert(size=64)], audio / 32768, 8000)[0] * 32768
    output = run_array([Hilbert(size=64)], audio.T, 8000, axis=axis)[0]
    assert output.dtype == np.int16
    np.testing.assert_allclose(output.T, expected, atol=0.51)


def test_a_shape_that_looks_transposed_is_warned_of_at_the_callers_line():
    with pytest.warns(FrtAudioWarning, match=r"\(2, 1024\) looks transposed.*axis=-1") as caught:
        as_frames(np.zeros((2, 1024)))
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        assert as_frames(np.zeros((2, 1024)), -2).shape == (2, 1024)
        assert as_frames(np.zeros((1, 2))).shape == (1, 2)


@pytest.mark.parametrize(
    ("audio", "axis", "message"),
    [
        ("in.wav", 0, r"soundfile.read\('in.wav'\)"),
        (Path("in.wav"), 0, "Pipeline.run"),
        (np.zeros((2, 44100)), 0, "give axis=-1"),
        (np.zeros((44100, 2)), -1, "give axis=0"),
        ((np.zeros(9), 8000), 0, "the samples and the sample rate apart"),
        (np.zeros(9), 2, "axis: must be from -1 to 0"),
    ],
)
def test_what_is_not_audio_is_refused_with_the_cure(audio, axis, message):
    with pytest.raises(ParameterError, match=message):
        as_frames(audio, axis)


def test_ranges_may_be_arrays_or_open():
    assert span(np.array([1, 2])) == (1, 2)
    assert span((None, np.float32(2))) == (-math.inf, 2)
    assert spans([3, None]) == ((3, math.inf),)
    assert spans(np.array([[1, 2], [3, 4]])) == spans([np.array([1, 2]), "3:4"]) == ((1, 2), (3, 4))


@pytest.mark.parametrize("threads", [0, 1.5, "2"])
def test_a_wrong_thread_count_is_refused(threads):
    with pytest.raises(ParameterError, match="threads"):
        run_array([Hilbert()], np.zeros(9), 8000, threads)
