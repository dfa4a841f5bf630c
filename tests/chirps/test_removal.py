import numpy as np
import pytest
from scipy import signal

from frtaudio.chirps.track import joined
from frtaudio.stages.remove_chirps import remove_chirps
from tests.chirps.rooms import HORN, in_room, line, played, train, wail
from tests.chirps.scenes import RATE, babble, removal, tone
from tests.signals import decibels, sweep

TIME = np.arange(5 * RATE) / RATE


def straight(start_s, start_hz, end_s, end_hz):
    return sweep(len(TIME), RATE, start_s, start_hz, end_s, end_hz)


@pytest.mark.parametrize(
    ("chirps", "count", "least_db"),
    [
        (straight(1, 400, 3, 6000), 1, 38),
        (straight(1, 6000, 3, 400), 1, 38),
        (tone(5, 1, np.geomspace(300, 6000, 2 * RATE)), 1, 35),
        (tone(5, 1, 1 / np.linspace(1 / 600, 1 / 5000, 2 * RATE)), 1, 30),
        (straight(1, 400, 3, 6000) + straight(1, 5000, 3, 700) / 2 + straight(2, 800, 4, 4000), 3, 32),
        (sum(straight(start, 500, start + 0.08, 5000) for start in np.arange(0.2, 4.5, 0.53)), 9, 32),
        (straight(1, 400, 3, 6000) * (1 + 0.6 * np.sin(9 * TIME)), 1, 30),
        (tone(5, 0.5, 1000 + 400 * np.sin(3 * TIME[: 4 * RATE]), (1, 0.5, 0.35, 0.15)), 1, 27),
    ],
    ids=["rising", "falling", "exponential", "hyperbolic", "crossing", "pings", "fading", "siren"],
)
def test_each_kind_is_listed_once_and_removed_from_under_speech(rng, chirps, count, least_db):
    score, found = removal(babble(rng, 5), chirps / chirps.std())
    assert len(found) == count
    assert score > least_db


def test_echoes_go_with_the_chirp(rng):
    response = 0.05 * rng.normal(size=RATE // 3) * np.exp(-np.arange(RATE // 3) / (0.08 * RATE))
    response[0] = 1
    assert np.sum(response[1:] ** 2) > 1  # subtracting the direct sound alone would gain under 3 dB
    chirp = signal.fftconvolve(straight(1, 500, 3, 6000), response)[: len(TIME)]
    score, found = removal(babble(rng, 5), chirp / chirp.std())
    assert len(found) == 1
    assert score > 12


def test_a_siren_is_listed_by_its_fundamental_even_if_an_overtone_is_louder(rng):
    hertz = 900 + 300 * np.sin(3 * TIME[: 4 * RATE])
    _, (chirp,) = removal(0.1 * rng.normal(size=len(TIME)), tone(5, 0.5, hertz, (0.3, 0.4, 1)))
    seconds, track = np.transpose(chirp.track)
    assert track == pytest.approx(900 + 300 * np.sin(3 * (seconds - 0.5)), abs=15)


@pytest.mark.parametrize("rising", [1, 0.5], ids=["sawtooth", "triangle"])
def test_a_yelp_with_overtones_is_one_siren(rng, rising):
    hertz = 1150 + 450 * signal.sawtooth(6 * np.pi * TIME[: 2 * RATE], rising)
    score, found = removal(0.05 * rng.normal(size=len(TIME)), tone(5, 1, hertz, (1, 0, 0.33)))
    assert [(chirp.kind, round(chirp.period_s, 2)) for chirp in found] == [("siren", 0.33)]
    assert score > 35


def test_an_alarm_without_a_fundamental_goes_in_a_quiet_room(rng):
    cycles = (line(at, 500, at + 0.25, 1000) for at in np.arange(0.25, 4.5, 0.25))
    alarm = in_room(rng, played(5, *cycles, harmonics=(0, 1, 0.7, 0.5)), 0.3)
    assert removal(1e-4 * rng.normal(size=len(alarm)), alarm)[0] > 12


def test_a_narrow_alarm_that_runs_one_way_is_no_vibrato(rng):
    alarm = tone(5, 0.5, 2625 + 225 * signal.sawtooth(14 * np.pi * TIME[: 4 * RATE]))
    assert removal(babble(rng, 5), alarm)[0] > 15


def test_a_sirens_short_fall_goes_with_its_rise_across_a_gap(rng):
    bright = (0.3, 0.3, 0.3, 1)
    chirps = tone(5, 0.2, np.linspace(400, 1700, 2 * RATE), bright)
    chirps += tone(5, 2.65, np.linspace(1750, 1000, 2 * RATE), bright)
    score, found = removal(0.05 * rng.normal(size=len(TIME)), chirps)
    assert len(found) == 1
    assert score > 27


def test_the_list_gives_the_sweep_that_was_made(rng):
    _, (chirp,) = removal(0.01 * rng.normal(size=len(TIME)), 0.5 * straight(1, 5000, 3, 1000))
    assert (chirp.start_s, chirp.end_s) == pytest.approx((1, 3), abs=0.002)
    assert (chirp.start_hz, chirp.end_hz) == pytest.approx((5000, 1000), abs=5)
    assert chirp.rate_hz_per_s == pytest.approx(-2000, rel=1e-5)
    assert chirp.level_db == pytest.approx(10 * np.log10(0.5**2 / 2), abs=0.05)


def test_the_rate_is_near_the_cramer_rao_bound_at_minus_10_db(rng):
    size, rate = 4000, 16_000
    chirp = np.cos(2 * np.pi * (1000 + rate / 2 * TIME[:size]) * TIME[:size])
    found = [removal(np.sqrt(5) * rng.normal(size=size), chirp)[1] for _ in range(25)]
    errors = [each.rate_hz_per_s - rate for (each,) in found]
    assert np.mean(np.square(errors)) < 4 * 180 * RATE**4 / (np.pi**2 * 0.1 * size**5)


@pytest.mark.parametrize("samplerate", [8000, 44_100, 192_000])
@pytest.mark.parametrize("seconds", [0.02, 0.5])
@pytest.mark.parametrize("noise", [0, 0.02])
def test_short_and_long_at_any_rate_in_noise_or_silence(rng, samplerate, seconds, noise):
    chirp = sweep(samplerate, samplerate, 0.3, 0.06 * samplerate, 0.3 + seconds, 0.43 * samplerate)
    score, found = removal(noise * rng.normal(size=samplerate), chirp, samplerate)
    assert len(found) == 1
    assert score > 30


@pytest.mark.parametrize(("start", "end"), [(-1, 2), (3, 6), (-1, 6)])
def test_a_chirp_may_be_cut_by_the_ends(rng, start, end):
    score, (chirp,) = removal(0.1 * rng.normal(size=len(TIME)), straight(start, 300, end, 7000))
    assert (chirp.start_s, chirp.end_s) == pytest.approx((max(start, 0), min(end, 5)), abs=0.003)
    assert score > 40


@pytest.mark.parametrize("fade", [np.ones, np.hanning, lambda size: np.geomspace(1, 0.02, size)])
def test_no_shape_of_fade_is_assumed(rng, fade):
    chirp = np.pad(fade(RATE) * straight(-1, -3000, 2, 9000)[:RATE], RATE)
    assert removal(0.01 * rng.normal(size=len(chirp)), chirp)[0] > 40


@pytest.mark.parametrize(
    ("gains", "delay"), [((0, 1), 0), ((1, -1), 0), ((1, 0.5), 9), ((0, 0, 0, 0, 1), 0), ([1] * 64, 0)]
)
def test_each_channel_has_its_own_gain_and_delay(rng, gains, delay):
    chirp = np.outer(straight(0.2, 500, 1, 5000)[: 2 * RATE], gains)
    chirp[:, -1] = np.roll(chirp[:, -1], delay)
    score, found = removal(0.05 * rng.normal(size=chirp.shape), chirp)
    assert len(found) == 1
    assert score > 33


@pytest.mark.parametrize("delay_s", [0.0005, 0.003, 0.02])
@pytest.mark.parametrize("gain", [1, -0.4])
@pytest.mark.parametrize("seconds", [0.03, 1])
def test_a_chirp_that_reaches_one_channel_later_is_listed_once(rng, delay_s, gain, seconds):
    chirp = straight(0.2, 500, 0.2 + seconds, 5000)[: 2 * RATE]
    chirp = np.column_stack([chirp, gain * np.roll(chirp, int(delay_s * RATE))])
    score, (found,) = removal(0.01 * rng.normal(size=chirp.shape), chirp)
    assert found.start_s == pytest.approx(0.2, abs=0.002)
    assert score > 40


def test_different_chirps_in_two_channels_are_both_listed(rng):
    chirps = np.column_stack([straight(1, 500, 2, 5000), straight(1, 900, 2, 4000)])
    score, found = removal(0.01 * rng.normal(size=chirps.shape), chirps)
    assert len(found) == 2
    assert score > 40


@pytest.mark.parametrize("level", [0.02, 1e-5])
def test_a_dc_offset_hides_nothing_and_stays(rng, level):
    chirp = level * sweep(44_100, 44_100, 0.3, 500, 0.33, 6000)
    score, found = removal(0.5 + level / 50 * rng.normal(size=len(chirp)), chirp, 44_100)
    assert len(found) == 1
    assert score > 35


def test_a_faint_chirp_in_one_channel_of_many_is_found_whole(rng):
    chirp = np.outer(straight(0.2, 500, 1, 5000)[: 2 * RATE], np.arange(16) == 5)
    _, (found,) = removal(rng.normal(size=chirp.shape), chirp)
    assert (found.start_s, found.end_s) == pytest.approx((0.2, 1), abs=0.02)


def test_two_sweeps_side_by_side_are_not_a_voices_harmonics(rng):
    chirps = straight(1, 600, 2, 6000) + straight(1, 630, 2, 6300)
    score, found = removal(0.1 * rng.normal(size=len(TIME)), chirps)
    assert {chirp.kind for chirp in found} == {"sweep"}
    assert score > 20


def test_a_siren_that_changes_its_mode_goes_as_one_and_by_its_row(rng):
    siren = in_room(
        rng, played(9, joined([wail(0.5, 4.5, period=4), wail(4.5, 8.1, period=0.3)]), harmonics=HORN)
    )
    noise = 0.05 * rng.normal(size=len(siren))
    blind, (row,) = removal(noise, siren)
    assert (row.start_s, row.end_s) == pytest.approx((0.5, 8.1), abs=0.35)
    listed = decibels(siren, remove_chirps(siren + noise, RATE, chirps=[row]) - noise)
    assert listed == pytest.approx(blind, abs=0.5)


def test_an_alarm_whose_phase_repeats_every_second_sweep_is_listed_with_its_own_period(rng):
    time = np.arange(8 * RATE) / RATE
    alarm = in_room(rng, tone(8, 0, 2400 + 447 * (9 * time % 1)))  # 291.5 cycles in a sweep
    _, (row,) = removal(0.1 * rng.normal(size=len(time)), alarm)
    assert (row.kind, row.period_s) == ("siren", pytest.approx(1 / 9, rel=0.02))


def test_a_track_takes_a_siren_that_fades_without_plain_echoes(rng):
    dry = played(5, wail(0.5, 4.5), harmonics=HORN)
    siren = dry * np.convolve(rng.normal(size=len(dry)), np.hanning(RATE // 8), "same") / 25
    noise = 0.02 * rng.normal(size=len(dry))
    cleaned = remove_chirps(siren + noise, RATE, track=[(0.5, 710), (2.15, 1480), (3.8, 690), (4.5, 1020)])
    assert decibels(siren, cleaned - noise) > 20


@pytest.mark.parametrize("seed", [0, 7])
def test_two_echoing_sweeps_that_cross_both_go_whole(seed):
    rng = np.random.default_rng(seed)
    sweeps = sum(
        in_room(rng, played(7, each), 0.25) for each in (line(1, 500, 5, 5000), line(1.3, 5000, 5.3, 500))
    )
    score, chirps = removal(0.01 * rng.normal(size=len(sweeps)), sweeps)
    assert score > 25
    assert [each.end_s - each.start_s for each in chirps] == pytest.approx([4, 4], abs=0.4)


def test_the_overtones_of_an_exponential_sweep_are_no_train(rng):
    hertz = np.geomspace(100, 7000, 4 * RATE)
    overtones = (tone(7, 0.5, k * hertz[k * hertz < RATE / 2]) / k**2 for k in range(1, 6))
    sweep = in_room(rng, sum(overtones), decay_s=1.5, wet=3)
    score, found = removal(0.03 * rng.normal(size=len(sweep)), sweep)
    assert [chirp.kind for chirp in found] == ["sweep"]
    assert score > 20


def test_pings_whose_echoes_outlast_many_periods_go_with_them(rng):
    pings = in_room(rng, played(12, *train(48, 0.2413)), decay_s=6, wet=3)
    score, found = removal(babble(rng, 12), pings / pings.std())
    assert {chirp.kind for chirp in found} == {"ping"}
    assert score > 8  # the direct sound alone would give 0.5


def test_a_train_that_keeps_time_with_one_20_db_louder_goes_too(rng):
    loud, faint = (in_room(rng, played(6, *train(14, 0.4, start_s))) for start_s in (0.3, 0.5))
    score, _ = removal(1e-3 * rng.normal(size=len(loud)), loud + 0.1 * faint)
    assert score > 28


def test_two_distorted_pings_go_though_a_close_echo_looks_like_a_voices_next_harmonic(rng):
    dry = played(4, line(0.5, 2400, 0.6, 3200), line(3, 2400, 3.1, 3200), harmonics=(1, 0.3))
    pings = dry + 0.5 * np.roll(dry, round(0.02 * RATE))
    score, found = removal(0.01 * rng.normal(size=len(pings)), pings)
    assert [chirp.start_s for chirp in found] == pytest.approx([0.5, 3], abs=0.04)
    assert score > 12


@pytest.mark.parametrize("period", [1.1, 1.65])
def test_a_dry_siren_that_is_quick_enough_to_fold_still_goes_as_a_tone(rng, period):
    siren = played(10, wail(0.5, 9.5, period), harmonics=HORN)
    score, (found,) = removal(babble(rng, 10), 2 * siren / siren.std())
    assert found.period_s == pytest.approx(period, rel=0.01)
    assert score > 30


def test_a_quick_wail_that_slows_down_without_a_break_is_listed_to_its_end(rng):
    siren = played(16, joined([wail(0.3, 8.7, 1.2), wail(8.7, 15.3)]), harmonics=HORN)
    _, found = removal(0.05 * rng.normal(size=len(siren)), siren)
    assert found[-1].end_s == pytest.approx(15.3, abs=0.1)


def test_a_folded_siren_goes_as_one_tone_though_its_fundamental_is_drowned(rng):
    siren = played(10, wail(0.5, 9.5, 1.6), harmonics=(1, 0.5, 0.35, 0.2))
    band = signal.butter(4, (600, 1000), "bandpass", fs=RATE, output="sos")
    crowd = signal.sosfilt(band, 12 * rng.normal(size=len(siren))) + 0.1 * rng.normal(size=len(siren))
    assert removal(crowd, siren)[0] > 20


@pytest.mark.parametrize(
    ("track", "kind"), [(line(0.4, 200, 1.9, 7000), "sweep"), (line(0.4, 1700, 0.85, 3500), "ping")]
)
def test_sweeps_that_come_every_few_seconds_go_with_their_room(rng, track, kind):
    starts = 3.1 * np.arange(4)
    sweeps = in_room(rng, played(12, *map(track.moved, starts)), decay_s=1, wet=30)
    score, found = removal(0.2 * rng.normal(size=len(sweeps)), sweeps / sweeps.std())
    assert [chirp.kind for chirp in found] == [kind] * 4
    assert [chirp.start_s for chirp in found] == pytest.approx(0.4 + starts, abs=0.2)
    assert score > 15


def test_a_fast_sweep_that_a_room_smears_into_a_band_is_found_by_its_front(rng):
    sweep = in_room(rng, played(4, line(1, 300, 1.9, 7000)), decay_s=1.5, wet=30)
    score, found = removal(babble(rng, 4), sweep / sweep.std())
    assert [chirp.kind for chirp in found] == ["sweep"]
    assert score > 8


@pytest.mark.parametrize(("wet", "least_db"), [(0, 40), (1, 25)])
def test_a_gap_among_slow_repeats_is_not_listed_and_a_cut_one_is_a_sweep_too(rng, wet, least_db):
    starts = 2.75 * np.array([0, 1, 3, 4, 5])
    sweeps = in_room(rng, played(17, *map(line(0.5, 300, 2.5, 6000).moved, starts)), wet=wet)[: 15 * RATE]
    score, found = removal(0.03 * rng.normal(size=len(sweeps)), sweeps)
    assert [chirp.start_s for chirp in found] == pytest.approx(0.5 + starts, abs=0.15)
    assert {chirp.kind for chirp in found} == {"sweep"}
    assert score > least_db


def test_one_of_some_slow_pings_in_a_hall_can_be_chosen_by_its_time(rng):
    first = in_room(rng, played(11, line(0.5, 500, 1.1, 6000)), 0.6, 3)
    pings = [np.roll(first, round(2.5 * k * RATE)) for k in range(4)]
    others = pings[0] + pings[2] + pings[3] + 0.03 * rng.normal(size=11 * RATE)
    score, found = removal(others, pings[1], time=(2.9, 3.7))
    assert len(found) == 1
    assert score > 25
