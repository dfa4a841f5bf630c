import tracemalloc

import numpy as np
import pytest

from frtaudio import FrtAudioWarning, ParameterError, Pipeline, remove_chirps
from frtaudio.chirps.pointed import backlog
from frtaudio.engine.series import run_blocks
from frtaudio.engine.stage import Stream
from frtaudio.engine.workers import Workers
from frtaudio.stages.remove_chirps import RemoveChirps
from tests.signals import decibels, in_blocks

RATE = 8000
TIME = np.arange(24 * RATE) / RATE


def whoop(start, pitch=1.0, seconds=1.0, level=1.0):
    share = ((TIME - start) / seconds).clip(0, 1)
    phase = 2 * np.pi * pitch * seconds * (500 + 300 * share) * share
    return level * np.minimum(50 * share * (1 - share), 1) * (np.sin(phase) + 0.4 * np.sin(3 * phase))


WHOOPS = whoop(1, 1.03, 1.05, 0.7) + whoop(5) + whoop(9, 0.97, 0.9, 1.4) + whoop(19.5, 1.01)
MELODY = 0.3 * np.sin(2 * np.pi * 330 * 1.26 ** (TIME * 3 // 1 * 5 % 7) * TIME) * (abs(TIME - 5.5) > 0.7)


def test_likes_go_before_and_after_and_the_rest_stays_bit_for_bit():
    audio, settings = (WHOOPS + MELODY)[:, None], RemoveChirps(example="4.9:6.1")
    output, report = in_blocks(settings, audio, RATE, len(audio), 1)
    other_output, other_report = in_blocks(settings, audio, RATE, 4099, 3)
    assert np.array_equal(output, other_output) and report == other_report
    assert [chirp["start_s"] for chirp in report["chirps"]] == pytest.approx([1, 5, 9, 19.5], abs=0.15)
    for start in 1, 9, 19.5:
        near = abs(TIME - start - 0.5) < 1
        assert decibels(WHOOPS[near], (output[:, 0] - MELODY)[near]) > 14
    away = np.all([abs(TIME - start - 0.5) > 0.8 for start in (1, 5, 9, 19.5)], axis=0)
    assert np.array_equal(output[away], audio[away])


def test_notes_that_a_sweep_passes_through_are_not_its_likes():
    share = ((TIME[:, None] - [5, 15]) / 1.5).clip(0, 1)
    sweeps = (np.minimum(50 * share * (1 - share), 1) * np.sin(3 * np.pi * (300 + 600 * share) * share)).sum(
        1
    )
    melody = 2 * MELODY * (abs(TIME - 6) > 1)
    output = remove_chirps(sweeps + melody, RATE, example=(4.9, 6.6))
    assert decibels(sweeps, output - melody) > 12
    assert np.array_equal(output[8 * RATE : 14 * RATE], melody[8 * RATE : 14 * RATE])


def test_each_example_teaches_its_own_sound():
    beeps = np.sin(2 * np.pi * 3000 * TIME) * np.sin(np.pi * (TIME % 4 - 3).clip(0, 0.5) * 2) ** 2
    assert decibels(beeps, remove_chirps(WHOOPS + beeps, RATE, example=(4.9, 6.1)) - beeps) > 15
    assert decibels(beeps, remove_chirps(WHOOPS + beeps, RATE, example=[(4.9, 6.1), (2.9, 3.6)])) > 15


def test_no_hole_is_left_in_a_steady_background(rng):
    tone, noise = np.sin(2 * np.pi * 1000 * TIME) * (TIME % 4 < 1), 0.01 * rng.normal(size=len(TIME))
    output = remove_chirps(tone + noise, RATE, example=(3.5, 5.5))
    before, after = (np.fft.rfft(each.reshape(6, -1)[:, 800:7200])[:, 780:820] for each in (noise, output))
    assert -3 < decibels(abs(after), abs(before)) < 3


def test_noise_is_no_example(rng):
    audio = rng.normal(size=6 * RATE)
    with pytest.warns(FrtAudioWarning, match="must hold a clear tone"):
        assert np.array_equal(remove_chirps(audio, RATE, example=(1, 3)), audio)


def test_the_wait_for_a_late_example_is_not_spent_in_memory(monkeypatch):
    monkeypatch.setattr(backlog, "_IN_MEMORY", 1)
    minutes, block = 30, np.zeros((10 * RATE, 1))
    with Workers(1) as workers:
        stage = RemoveChirps(example=(60 * minutes - 2, 60 * minutes - 1), reduce=6)
        stage = stage.start(Stream(RATE, 1, block.dtype, workers))
        tracemalloc.start()
        frames = sum(map(len, run_blocks([stage], [block] * 6 * minutes)))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert frames == 60 * minutes * RATE
    assert peak < frames * block.itemsize / 4


def test_a_live_stream_lags_by_its_look_ahead_at_most():
    audio = (whoop(0.3) + whoop(5.5, 1.02))[: 9 * RATE, None]
    with Pipeline([{"kind": "remove-chirps", "example": ":1.5", "look-ahead": 2}]).stream(RATE, 1) as stream:
        pieces = [stream.process(block) for block in np.split(audio, 90)]
        assert stream.latency == 2 * RATE
        assert (800 * np.arange(1, 91) - np.cumsum([len(piece) for piece in pieces])).max() <= 2 * RATE
        assert decibels(audio, np.concatenate([*pieces, stream.flush()])) > 20


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"example": "-1:2"}, "starts before"),
        ({"example": "3:"}, "needs an end"),
        ({"example": "3:3.01"}, "too short"),
        ({"example": ["0:20", "3:23"]}, "30 s in all"),
        ({"example": ["1:2", "23:25"]}, "23:25 goes past the end of the audio, at 24 s"),
        ({"example": "30:31"}, "30:31 goes past the end"),
        ({"example": "5:6", "look_ahead": 3}, "waits for its example"),
    ],
)
def test_a_wrong_example_is_refused(options, cause):
    with pytest.raises(ParameterError, match=cause):
        remove_chirps(0 * TIME, RATE, **options)
