import gc
import threading

import numpy as np
import pytest
import soundfile

from frtaudio import Pipeline
from frtaudio.engine.series import run_blocks
from frtaudio.engine.stage import Stream
from frtaudio.engine.workers import Workers
from frtaudio.errors import FrtAudioWarning, ParameterError, PipelineError
from frtaudio.stages.domain import Domain

RATE = 8000
NOTCH = {"kind": "filter", "via": "frft:1", "stop": "900:1100", "size": 256}
FILTERS = {
    "bands": NOTCH,
    "slanted": {"kind": "filter", "via": "frft:0.3", "pass": "100:900", "size": 255, "hop": 100},
    "sweep": {"kind": "filter", "sweep": "0.2:20,0.9:3990", "size": 256},
    "curves": {
        "kind": "filter",
        "sweep": ["0.2:20,0.9:3990", "0.3:900,1:90"],
        "law": "exponential",
        "size": 256,
    },
    "polygon": {"kind": "polygon", "corners": "0.2:500,0.8:900,0.5:3000", "size": 256},
    "hilbert": {"kind": "hilbert", "size": 256, "hop": 256},
}


def streamed(pipeline, audio, lengths):
    """The output, the greatest lag after any block, and the stream."""
    pieces, fed, lag = [], 0, 0
    with pipeline.stream(RATE, audio.shape[1]) as stream:
        for block in np.split(audio, np.cumsum(lengths)):
            reused = block.copy()
            pieces.append(stream.process(reused))
            reused[:] = 0
            fed += len(block)
            lag = max(lag, fed - sum(map(len, pieces)))
        return np.concatenate([*pieces, stream.flush()]), lag, stream


@pytest.mark.parametrize("name", FILTERS)
def test_a_filter_lags_by_under_a_frame_and_gives_the_whole_arrays_samples(rng, name):
    pipeline, audio = Pipeline([FILTERS[name]]), rng.normal(size=(9000, 2))
    output, lag, stream = streamed(pipeline, audio, [1] * 400 + [*rng.integers(0, 300, 50)])
    assert lag == stream.latency == FILTERS[name]["size"] - 1
    np.testing.assert_allclose(output, pipeline(audio, RATE), rtol=0, atol=1e-12)


def test_lags_add_up_and_the_report_is_that_of_the_array(rng, tmp_path):
    audio = rng.normal(scale=0.1, size=(40_000, 1))
    soundfile.write(tmp_path / "part.wav", audio[5000:5300], RATE, "DOUBLE")
    trip = {"kind": "roundtrip", "size": 64, "chunk": 16, "hop": 40, "measure-only": True}
    pipeline = Pipeline([{"kind": "find", "reference": tmp_path / "part.wav"}, NOTCH, trip])
    expected, report = pipeline.run_array(audio, RATE)
    output, lag, stream = streamed(pipeline, audio, rng.integers(0, 700, 30))
    np.testing.assert_allclose(output, expected, rtol=0, atol=1e-12)
    assert 2047 <= lag <= stream.latency == 2047 + 255 + 39
    live = stream.report()
    assert live["frames"] == report["frames"] == 40_000
    assert [match["start_s"] for match in live["stages"][0]["matches"]] == [5000 / RATE]
    for key in ("windows", "mse_percent", "worst_time_s"):
        assert live["stages"][2][key] == pytest.approx(report["stages"][2][key])


def test_a_wiener_filter_lags_only_while_it_learns(rng, tmp_path):
    audio = rng.normal(scale=0.1, size=(6000, 1))
    soundfile.write(tmp_path / "example.wav", audio[:2000], RATE, "DOUBLE")
    wiener = {"kind": "wiener", "signal": tmp_path / "example.wav", "order": 1, "size": 128}
    for noise, latency in [({"noise": tmp_path / "example.wav"}, 127), ({"noise-time": "0:0.25"}, 1999)]:
        pipeline = Pipeline([wiener | noise])
        output, lag, stream = streamed(pipeline, audio, [37] * 150)
        assert latency - 37 < lag <= stream.latency == latency
        np.testing.assert_allclose(output, pipeline(audio, RATE), rtol=0, atol=1e-12)


@pytest.mark.parametrize(("shape", "axis"), [((1000,), 0), ((1000,), -1), ((2, 1000), -1)])
@pytest.mark.parametrize("dtype", [np.int16, np.float32])
def test_the_output_has_the_blocks_type_and_layout(rng, shape, axis, dtype):
    audio, pipeline = rng.integers(-999, 999, shape).astype(dtype), Pipeline([NOTCH])
    with pipeline.stream(RATE, len(shape), axis=axis) as stream:
        output = np.concatenate([stream.process(audio), stream.flush()], axis=-1)
    assert output.dtype == dtype
    np.testing.assert_allclose(output, pipeline(audio, RATE, axis=axis), rtol=0, atol=1)


def test_a_refused_block_leaves_the_stream_as_it_was():
    with Pipeline([NOTCH]).stream(RATE, 2) as stream:
        with pytest.raises(ParameterError, match=r"expected shape \(frames, 2\), not \(2, 64\)"):
            stream.process(np.zeros((2, 64)))
        with pytest.raises(ParameterError, match="NaN"):
            stream.process(np.full((64, 2), np.nan))
        assert stream.flush().shape == (0, 2)
        with pytest.raises(PipelineError, match="has ended"):
            stream.process(np.zeros((64, 2)))


def test_a_forgotten_stream_leaves_no_threads():
    before = threading.active_count()
    stream = Pipeline([NOTCH]).stream(RATE, 1, threads=2)
    stream.process(np.zeros(400_000))
    assert threading.active_count() > before
    del stream
    gc.collect()
    assert threading.active_count() == before


def test_an_arrays_warnings_are_in_the_report_or_else_issued():
    pipeline = Pipeline([{"kind": "filter", "sweep": "5:100,6:200"}])
    (warning,) = pipeline.run_array(np.zeros(100), RATE)[1]["warnings"]
    with pytest.warns(FrtAudioWarning, match=warning):
        pipeline(np.zeros(100), RATE)


def test_a_transform_in_a_slow_pipe_passes_on_each_whole_frame(rng):
    audio, domain = rng.normal(size=(250, 1)), Domain("frft:0.5", size=100)
    with Workers(1) as workers:
        stream = Stream(RATE, 1, audio.dtype, workers)
        paused = list(
            run_blocks([domain.start(stream)], [audio[:50], None, audio[50:150], None, audio[150:]])
        )
        whole = np.concatenate(list(run_blocks([domain.start(stream)], [audio])))
    assert [len(block) for block in paused] == [100, 150]
    np.testing.assert_allclose(np.concatenate(paused), whole, rtol=0, atol=1e-12)
