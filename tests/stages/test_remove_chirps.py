import numpy as np
import pytest

from frtaudio.errors import FrtAudioWarning, ParameterError
from frtaudio.stages.remove_chirps import RemoveChirps, detect_chirps, remove_chirps
from tests.signals import decibels, in_blocks, sweep

RATE = 8000
TWO = sweep(4 * RATE, RATE, 0.5, 300, 1.5, 1500) + sweep(4 * RATE, RATE, 3, 3500, 3.2, 2000)
NESTED = sweep(4 * RATE, RATE, 0.5, 300, 3.5, 3300) + sweep(4 * RATE, RATE, 1, 3200, 1.2, 2000)


def test_blocks_and_threads_change_nothing_and_a_minute_is_one_chirp(rng):
    chirps = sweep(63 * RATE, RATE, 1, 200, 61, 3500) + sweep(63 * RATE, RATE, 21.95, 3800, 22.05, 1800)
    noise = 0.1 * rng.normal(size=len(chirps))
    audio = (chirps + noise)[:, None]
    output, report = in_blocks(RemoveChirps(), audio, RATE, len(audio), 1)
    other_output, other_report = in_blocks(RemoveChirps(), audio, RATE, 4099, 3)
    assert np.array_equal(output, other_output)
    assert report == other_report
    assert decibels(chirps, output[:, 0] - noise) > 40
    minute = {"start_s": 1, "end_s": 61, "start_hz": 200, "end_hz": 3500, "rate_hz_per_s": 55, "level_db": -3}
    assert len(report["chirps"]) == 2
    assert {key: report["chirps"][0][key] for key in minute} == pytest.approx(minute, rel=0.02)


def test_a_least_duration_admits_every_piece_of_a_long_chirp():
    (chirp,) = detect_chirps(sweep(50 * RATE, RATE, 18, 200, 48, 3500), RATE, duration=(25, 99))
    assert (chirp.start_s, chirp.end_s) == pytest.approx((18, 48), abs=0.01)


@pytest.mark.parametrize(
    ("limits", "starts"),
    [
        ({}, [0.5, 3]),
        ({"time": (1.4, 2)}, [0.5]),
        ({"time": "3.5:"}, []),
        ({"band": "1800:"}, [3]),
        ({"duration": ":0.5"}, [3]),
        ({"rate": (1000, 9000)}, [0.5, 3]),
        ({"rate": ":2000"}, [0.5]),
        ({"rate": (-9000, -1000)}, [3]),
        ({"rate": ":0"}, [3]),
        ({"rate": "-1:"}, [0.5]),
    ],
)
def test_limits_choose_the_chirps(limits, starts):
    assert [chirp.start_s for chirp in detect_chirps(TWO, RATE, **limits)] == pytest.approx(starts, abs=0.01)


def test_a_chirp_outside_the_limits_stays():
    output = remove_chirps(TWO, RATE, time=(0, 2))
    assert np.array_equal(output[2 * RATE :], TWO[2 * RATE :])
    assert decibels(TWO[: 2 * RATE], output[: 2 * RATE]) > 40


@pytest.mark.parametrize(
    ("dtype", "scale"), [("f8", 1e-300), ("f8", 1e300), ("f4", 1e-30), ("f4", 1e38), ("f4", 32768)]
)
def test_scale_does_not_matter_and_the_input_is_left_alone(dtype, scale):
    audio = (TWO * scale).astype(dtype)
    output = remove_chirps(audio, RATE)
    assert output.dtype == dtype
    assert np.array_equal(audio, (TWO * scale).astype(dtype))
    assert decibels(TWO, output / scale) > 40


@pytest.mark.parametrize("shape", [(0,), (0, 2), (1,), (63, 3), (64,), (5000, 2)])
@pytest.mark.parametrize("samplerate", [0.5, 8000, 3e6])
@pytest.mark.parametrize("level", [0, 1])
def test_scraps_and_silence_come_back(rng, shape, samplerate, level):
    audio = level * rng.normal(size=shape)
    assert np.array_equal(remove_chirps(audio, samplerate), audio)


@pytest.mark.parametrize("wrong", [{"sensitivity": 0}, {"band": (900, 100)}, {"time": "soon"}])
def test_a_wrong_option_is_named(wrong):
    with pytest.raises(ParameterError, match=next(iter(wrong))):
        detect_chirps(TWO, RATE, **wrong)


@pytest.mark.parametrize(
    ("limits", "warning"),
    [({"time": "60:70"}, "time 60:70 .* 0 to 4 s"), ({"band": "5000:"}, "0 to 4000 Hz")],
)
def test_a_limit_outside_the_audio_draws_a_warning(limits, warning):
    with pytest.warns(FrtAudioWarning, match=warning):
        assert detect_chirps(TWO, RATE, **limits) == []


def test_integers_and_channels_first_come_back_as_they_were():
    audio = np.rint(16_384 * np.stack([TWO, 0 * TWO])).astype(np.int16)
    output = remove_chirps(audio, RATE, axis=-1)
    assert (output.dtype, output.shape) == (audio.dtype, audio.shape)
    assert decibels(audio * 1.0, output * 1.0) > 40
    assert detect_chirps(audio, RATE, axis=-1)[0].level_db == pytest.approx(-9, abs=0.2)


@pytest.mark.parametrize("way", [{}, {"example": (0.4, 1.6)}, {"reference": TWO[: 2 * RATE]}])
@pytest.mark.parametrize("reduce", [6, 20])
def test_reduce_turns_down_by_that_much(way, reduce):
    output = remove_chirps(TWO, RATE, reduce=reduce, **way)
    assert decibels(TWO[: 2 * RATE], output[: 2 * RATE]) == pytest.approx(reduce, abs=0.5)
    assert not output[2 * RATE : round(2.9 * RATE)].any()


def test_reducing_by_nothing_changes_nothing():
    assert np.array_equal(remove_chirps(TWO, RATE, reduce=0), TWO)


@pytest.mark.parametrize(
    ("text", "starts"),
    [
        ("", []),
        ("0.5\t3.5\tchirp 1: +1000 Hz/s\n\\\t300\t3300\n", [0.5]),
        ("0.4\t3.6\tall of these\n", [0.5, 1]),
        ("0.9\t1.3\tping\n\\\t1900\t3300\n", [1]),
        ("2\t2\there\n", [0.5]),
        ('{"chirps": [{"start_s": 1, "end_s": 1.2, "start_hz": 3200, "end_hz": 2000}]}', [1]),
    ],
)
def test_a_list_chooses_the_chirps(tmp_path, text, starts):
    (tmp_path / "list").write_text(text)
    _, report = in_blocks(RemoveChirps(chirps=tmp_path / "list"), NESTED[:, None], RATE, 9000, 1)
    assert [chirp["start_s"] for chirp in report["chirps"]] == pytest.approx(starts, abs=0.01)


def test_a_listed_chirp_goes_as_it_does_blind_and_the_other_stays():
    output = remove_chirps(TWO, RATE, chirps=detect_chirps(TWO, RATE)[1:])
    assert np.array_equal(output[: 2 * RATE], TWO[: 2 * RATE])
    assert decibels(TWO[2 * RATE :], output[2 * RATE :]) > 40


def test_an_entry_where_there_is_no_chirp_is_named():
    with pytest.warns(FrtAudioWarning, match="chirp 1: no chirp was found from 2 to 2.5 s"):
        assert np.array_equal(remove_chirps(TWO, RATE, chirps=[{"start_s": 2, "end_s": 2.5}]), TWO)


@pytest.mark.parametrize(
    "track",
    [
        "1:300,2:400",
        " 1:300; 2:400,",
        ["1:300", "2:400"],
        [(1, 300), (2, 400)],
        np.array([[1, 300], [2, 400]]),
    ],
)
def test_a_track_may_be_written_in_several_ways(track):
    points = ((1, 300), (2, 400))
    assert RemoveChirps(track=track).track == (points,)
    assert RemoveChirps(track=[track, track]).track == (points, points)


@pytest.mark.parametrize(
    ("track", "cause"),
    [
        ("1:300", "two points or more"),
        ("1:300,2", "point 2, not '2'"),
        ("2:300,1:400", "point 1:400 must be later"),
        ("1:300,2:-4", "above 0 Hz"),
        ("1:300,4.5:400", "point 4.5:400 is past the end of the audio, at 4 s"),
        ("1:300,2:4001", "point 2:4001 is above half the sample rate"),
    ],
)
def test_a_wrong_point_is_named(track, cause):
    with pytest.raises(ParameterError, match=f"track: .*{cause}"):
        remove_chirps(TWO, RATE, track=track)


@pytest.mark.parametrize(
    "way", [{"track": "0.5:308,1.5:1470"}, {"chirps": [{"track": [[0.5, 308], [1.5, 1470]], "follow": True}]}]
)
def test_only_the_tone_along_a_track_goes(way):
    output = remove_chirps(TWO, RATE, **way)
    assert np.array_equal(output[2 * RATE :], TWO[2 * RATE :])
    assert decibels(TWO[: 2 * RATE], output[: 2 * RATE]) > 20


def test_ways_combine_and_share_the_look_ahead():
    ways = {"track": "3:3500,3.2:2000", "example": "0.4:1.6"}
    assert decibels(TWO, remove_chirps(TWO, RATE, look_ahead=4, **ways)) > 20
    with pytest.raises(ParameterError, match="at least 4 s for 2 ways"):
        remove_chirps(TWO, RATE, look_ahead=3, **ways)


def test_a_list_goes_with_the_sensitivity_that_made_it():
    time = np.arange(RATE // 2) / RATE
    whistle = np.pad(
        np.hanning(len(time)) ** 0.2 * np.sin(2 * np.pi * 1500 * time + 100 * np.sin(12 * time)), RATE
    )
    assert detect_chirps(whistle, RATE) == []
    listed = detect_chirps(whistle, RATE, sensitivity=3)
    assert decibels(whistle, remove_chirps(whistle, RATE, chirps=listed, sensitivity=3)) > 20


@pytest.mark.parametrize(
    ("pointing", "warning"),
    [
        ({"track": [(0.5, 300), (1.5, 1500)]}, "the track from 0.5 to 1.5 s lies outside the limits"),
        ({"chirps": [{"start_s": 0.5, "end_s": 1.5}]}, "found from 0.5 to 1.5 s within the limits"),
    ],
)
def test_a_warning_names_the_limits_that_exclude_what_was_pointed_at(pointing, warning):
    with pytest.warns(FrtAudioWarning, match=warning):
        assert np.array_equal(remove_chirps(TWO, RATE, band=(1800, 3000), **pointing), TWO)
