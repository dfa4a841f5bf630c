import numpy as np
import pytest
from scipy import signal

from frtaudio import FrtAudioWarning, ParameterError, remove_chirps
from frtaudio.chirps.pointed.circular import padded
from frtaudio.chirps.pointed.division import Arrivals
from frtaudio.chirps.pointed.drift import clock_drift
from frtaudio.chirps.pointed.repeats import shared_part
from frtaudio.stages.remove_chirps import RemoveChirps
from tests.signals import decibels, in_blocks, sweep

RATE = 8000
TIME = np.arange(10 * RATE) / RATE
NOTES = 0.2 * np.sin(2 * np.pi * 330 * 1.26 ** (TIME * 3 // 1 * 5 % 7) * TIME)


def in_room(dry, rng):
    room = 0.05 * rng.normal(size=RATE // 4) * 10 ** (-12 * TIME[: RATE // 4])
    room[0] = 1
    return signal.fftconvolve(dry, room)[: len(dry)]


def measurement(time):
    """Three seconds from 100 to 3500 Hz."""
    fades = np.clip(np.minimum(time, 3 - time) / 0.01, 0, 1)
    return fades * signal.chirp(time.clip(0, 3), 100, 3, 3500, "logarithmic")


def pings(time, period):
    since = time % period
    return np.sin(np.pi * (since / 0.1).clip(0, 1)) ** 0.5 * signal.chirp(since, 500, 0.1, 3500) * (time > 0)


def test_a_sweep_goes_with_its_room_from_a_padded_reference_at_another_rate(rng):
    sound, played = in_room(measurement(TIME - 2), rng), measurement(np.arange(5 * 44_100) / 44_100 - 1)
    output = remove_chirps(sound + NOTES, RATE, reference=(played, 44_100))
    assert decibels(sound, output - NOTES) > 20
    away = (TIME < 1.9) | (TIME > 8.1)
    assert np.array_equal(output[away], (sound + NOTES)[away])


def test_a_note_that_returns_is_spared_under_a_sweeps_echo(rng):
    room = 0.05 * rng.normal(size=RATE) * 10 ** (-3 * TIME[:RATE])
    room[0] = 1
    sound = signal.fftconvolve(measurement(TIME - 2), room)[: len(TIME)]
    host = sum(np.sin(2 * np.pi * k * 200 * 1.26 ** (TIME * 5 // 1 % 3) * TIME) / k for k in range(1, 9))
    host *= sound.std() / host.std()
    assert decibels(sound, remove_chirps(sound + host, RATE, reference=measurement(TIME)) - host) > 16


def test_a_loudspeakers_distortion_goes_too(rng):
    played, fine = measurement(TIME), measurement(np.arange(40 * RATE) / (4 * RATE) - 2)
    driven = signal.resample_poly(np.tanh(3 * fine), 1, 4)
    assert decibels(driven, driven - 1.21 * measurement(TIME - 2)) < 15
    sound = in_room(driven, rng)
    assert decibels(sound, remove_chirps(sound + NOTES / 4, RATE, reference=played) - NOTES / 4) > 19


def test_pings_on_another_clock_are_listed_and_go_whatever_the_blocks_and_threads(rng):
    time = np.arange(25 * RATE) / RATE
    sound = in_room(pings(time * 1.0001 - 0.3, 0.5), rng)
    host = sound.std() * rng.normal(size=len(time))
    audio, settings = (sound + host)[:, None], RemoveChirps(reference=pings(TIME[:800], 1))
    output, report = in_blocks(settings, audio, RATE, len(audio), 1)
    other_output, other_report = in_blocks(settings, audio, RATE, 4099, 3)
    assert np.array_equal(output, other_output) and report == other_report
    assert decibels(sound, output[:, 0] - host) > 14
    starts = [chirp["start_s"] for chirp in report["chirps"]]
    assert starts == pytest.approx((0.3 + 0.5 * np.arange(50)) / 1.0001, abs=0.002)


def low_pings(time, period):
    since = time % period
    return np.sin(np.pi * (since / 0.1).clip(0, 1)) ** 0.5 * signal.chirp(since, 600, 0.1, 1800) * (time > 0)


def test_a_hum_in_step_with_a_train_stays_while_its_distortion_goes(rng):
    dry = low_pings(TIME - 0.3, 0.5)
    sound = in_room(dry + 0.4 * dry**2, rng)
    hum = 0.05 * np.sin(2 * np.pi * 3900 * TIME) + 0.05 * np.sin(2 * np.pi * 250 * TIME)
    host = hum + 0.002 * rng.normal(size=len(TIME))
    output = remove_chirps(sound + host, RATE, reference=low_pings(TIME[:800], 1))
    above = signal.butter(8, (2600, 3500), "band", fs=RATE, output="sos")
    # The first ping's harmonics are not taken: a sweep's division puts them before the train starts.
    assert decibels(*signal.sosfilt(above, [sound, output - host])[:, TIME > 0.75]) > 25
    assert output @ hum / (hum @ hum) == pytest.approx(1, abs=0.1)


def test_a_trains_distortion_goes_where_the_signal_has_nothing(rng):
    played = signal.chirp(TIME[:2400], 300, 0.3, 1250) * signal.windows.tukey(2400, 0.4)
    dry = np.tile(np.pad(played, (2400, 3200)), 10)
    sound, noise = in_room(dry + 0.3 * dry**3, rng), 0.001 * rng.normal(size=len(TIME))
    output = remove_chirps(sound + noise, RATE, reference=played)
    above = signal.butter(8, 2200, "high", fs=RATE, output="sos")
    assert decibels(*signal.sosfilt(above, [sound, output - noise])) > 15


def test_a_train_of_short_narrow_pings_is_found_and_one_that_falls_stays(rng):
    played = signal.chirp(TIME[:800], 1000, 0.1, 1900) * np.hanning(800)
    rising, falling = (in_room(np.tile(np.pad(each, (1200, 0)), 40), rng) for each in (played, played[::-1]))
    host = NOTES + 0.002 * rng.normal(size=len(TIME))
    assert decibels(rising, remove_chirps(rising + host, RATE, reference=played) - host) > 15
    with pytest.warns(FrtAudioWarning, match="reference was not found"):
        assert np.array_equal(remove_chirps(falling + host, RATE, reference=played), falling + host)


def test_a_note_that_keeps_time_with_a_train_stays(rng):
    played = signal.chirp(TIME[:800], 2000, 0.1, 3500) * signal.windows.tukey(800, 0.1)
    note = np.sin(2 * np.pi * 440 * TIME[:1600]) * np.hanning(1600)
    sound, notes = np.tile(np.pad(played, (400, 2800)), 20), np.tile(np.pad(note, (2000, 400)), 20)
    output = remove_chirps(sound + notes + 0.001 * rng.normal(size=len(notes)), RATE, reference=played)
    assert output @ notes / (notes @ notes) == pytest.approx(1, abs=0.2)


def test_faint_noise_adds_no_arrivals_to_a_train_of_narrow_pings(rng):
    played = 0.3 * signal.chirp(TIME[:320], 1500, 0.04, 2500) * signal.windows.tukey(320, 0.1)
    sound = np.pad(np.tile(np.pad(played, (0, 3680)), 10), (RATE, 4 * RATE))
    noise = 0.001 * rng.normal(size=len(sound))
    assert decibels(sound, remove_chirps(sound + noise, RATE, reference=played) - noise) > 20


@pytest.mark.parametrize("starts", [[4], [1, 5], [0.5, 3.6, 6.7, 9.8]])
def test_sound_below_the_band_of_a_few_pings_stays(rng, starts):
    played = signal.chirp(TIME[:800], 1500, 0.1, 3700) * signal.windows.tukey(800, 0.1)
    dry = sum(np.roll(np.pad(played, (0, len(TIME) - 800)), round(start * RATE)) for start in starts)
    near = np.any([abs(TIME - start) < 0.5 for start in starts], 0)
    low = signal.sosfilt(signal.butter(8, 900, fs=RATE, output="sos"), rng.normal(size=len(TIME)))
    sound, host = in_room(dry, rng), low * np.where(near, 1, 0.02) + 0.001 * rng.normal(size=len(TIME))
    assert decibels(sound, remove_chirps(sound + host, RATE, reference=played) - host) > 15


def test_the_mean_of_four_arrivals_holds_little_of_the_quietest_ones_noise(rng):
    noise = rng.normal(size=(4, 8192)) * np.array([[1], [5], [5], [5]])
    arrivals = Arrivals(256 + 8192.0 * np.arange(4), np.ones(4))
    shared = shared_part(noise.ravel().astype("f4"), arrivals, 7000, 128, np.full(65, np.inf, "f4"))
    assert shared.var() < 0.015


def test_narrow_pings_on_the_beat_go_though_one_before_them_is_missing(rng):
    played = signal.chirp(TIME[:800], 1000, 0.1, 1900) * np.hanning(800)
    beats = np.isin(np.arange(20), [2, 3, 4, 5, 6, 7, 8, 10, 11, 12, 14, 15])
    sound = in_room(np.outer(beats, np.pad(played, (0, 3200))).ravel(), rng)
    host = NOTES + 0.002 * rng.normal(size=len(TIME))
    assert decibels(sound, remove_chirps(sound + host, RATE, reference=played) - host) > 15


def test_one_ping_that_meets_a_changed_room_goes_with_the_others(rng):
    dry, odd = pings(TIME - 0.3, 0.5), abs(TIME - 5.45) < 0.2
    change = signal.fftconvolve(dry * odd, 0.03 * rng.normal(size=100))[: len(TIME)]
    noise = 0.003 * rng.normal(size=len(TIME))
    output = remove_chirps(in_room(dry, rng) + change + noise, RATE, reference=pings(TIME[:800], 1))
    assert decibels(change[odd], (output - noise)[odd]) > 10


@pytest.mark.parametrize("drift", [-2e-4, 0, 1e-4])
def test_a_noises_drift_is_measured_and_it_goes(rng, drift):
    hertz, phases = rng.uniform(100, 3500, 500), rng.uniform(0, 7, 500)

    def noise(time):
        return np.cos((2 * np.pi * np.outer(time, hertz) + phases).astype("f4")).sum(1) / 16

    played, sound = noise(TIME[: 3 * RATE]), np.zeros(6 * RATE)
    sound[RATE : 4 * RATE] = noise(TIME[: 3 * RATE] / (1 + drift))
    heard = padded(sound, 128, 3 * RATE)
    assert clock_drift(heard, played, 128) == pytest.approx(drift, abs=5e-6)
    assert decibels(sound, remove_chirps(sound, RATE, reference=played)) > 15


def test_no_hole_is_left_in_a_steady_background(rng):
    noise = 0.003 * rng.normal(size=len(TIME))
    output = remove_chirps(in_room(measurement(TIME - 2), rng) + noise, RATE, reference=measurement(TIME))
    spectrum = np.fft.rfft(measurement(TIME))
    clicks = np.fft.irfft(np.fft.rfft(output) * np.exp(-1j * np.angle(spectrum)))  # the sweep stands upright
    levels = clicks[2 * RATE : round(2.4 * RATE)].reshape(-1, 400).std(1) / noise.std()
    assert levels.min() > 0.7 and np.median(levels) < 1.3


def test_each_channel_has_its_own_arrivals_and_limits_choose_among_them():
    left, right = (measurement(TIME - start) for start in (0.5, 6))
    audio = np.stack([left, right + left / 2], axis=1)
    output = remove_chirps(audio.T, RATE, axis=-1, reference=measurement(TIME), time=(7, None)).T
    assert np.array_equal(output[: 5 * RATE], audio[: 5 * RATE]) and np.array_equal(output[:, 0], left)
    assert decibels(right, output[:, 1] - left / 2) > 30


@pytest.mark.parametrize("others", [{}, {"track": "8:500,9:900"}])
@pytest.mark.filterwarnings("ignore::frtaudio.FrtAudioWarning")
def test_reduce_takes_a_share_of_what_would_go(others):
    audio, options = measurement(TIME - 1) + NOTES, {"reference": measurement(TIME), **others}
    taken = audio - remove_chirps(audio, RATE, **options)
    assert taken.std() > 0.1
    assert np.allclose(audio - remove_chirps(audio, RATE, reduce=20, **options), 0.9 * taken)


def test_24_bit_audio_is_cleaned_and_keeps_its_other_samples():
    audio = np.round((measurement(TIME - 1) + NOTES) * 2**22) / 2**23
    output = remove_chirps(audio, RATE, reference=measurement(TIME))
    assert decibels(measurement(TIME - 1) / 2, output - NOTES / 2) > 20
    assert np.array_equal(output[TIME > 7.1], audio[TIME > 7.1])


@pytest.mark.parametrize("level", [1e-100, 1, 1e100])
def test_64_bit_audio_is_cleaned_at_any_level_and_keeps_the_bits_of_its_other_samples(rng, level):
    played = signal.chirp(np.arange(RATE) / RATE, 200, 1, 3500) * signal.windows.tukey(RATE, 0.02)
    sound = np.pad(played, (2 * RATE, 6 * RATE))
    host = 0.01 * rng.normal(size=len(sound))
    audio = level * (sound + host)
    audio[:100] = audio[-100:] = -0.0
    output = remove_chirps(audio, RATE, reference=played)
    assert decibels(sound, output / level - host) > 20
    assert all(output[own].tobytes() == audio[own].tobytes() for own in (slice(RATE), slice(-RATE, None)))


def test_the_user_is_told_if_the_limits_leave_out_every_arrival():
    with pytest.warns(FrtAudioWarning, match="all that the reference found lies outside the limits"):
        remove_chirps(measurement(TIME - 1), RATE, reference=measurement(TIME), time=(7, 9))


def test_a_sweep_goes_though_the_loudspeaker_lacks_its_lowest_octaves(rng):
    played = signal.chirp(TIME[:32_000], 2, 4, 3800, "logarithmic") * signal.windows.tukey(32_000, 0.01)
    small = signal.butter(8, 500, "high", fs=RATE, output="sos")
    sound = in_room(signal.sosfilt(small, np.pad(played, (RATE, 5 * RATE))), rng)
    noise = 0.001 * rng.normal(size=len(TIME))
    assert decibels(sound, remove_chirps(sound + noise, RATE, reference=played) - noise) > 25


def test_another_chirp_stays_and_the_user_is_told():
    audio = NOTES + sweep(len(TIME), RATE, 1, 3000, 4, 300)
    with pytest.warns(FrtAudioWarning, match="reference was not found"):
        assert np.array_equal(remove_chirps(audio, RATE, reference=measurement(TIME)), audio)


@pytest.mark.filterwarnings("ignore:the reference was not found")
@pytest.mark.parametrize("frames", [0, 1, 63, 5000])
@pytest.mark.parametrize("level", [0, 1e-300, 1e300])
def test_scraps_come_back(rng, frames, level):
    audio = level * rng.normal(size=frames)
    assert np.array_equal(remove_chirps(audio, RATE, reference=pings(TIME[:800], 1)), audio)


@pytest.mark.parametrize(
    ("reference", "cause"),
    [
        (np.zeros(900), "is silent"),
        (np.ones(9), "must last"),
        ((np.hanning(9000) * np.sin(2.0 * np.arange(9000)), 48_000), "no sound below 4000 Hz"),
        ("nowhere.wav", "no such file"),
        (7, "expected one file name"),
    ],
)
def test_a_useless_reference_is_refused(reference, cause):
    with pytest.raises(ParameterError, match=f"reference: .*{cause}"):
        remove_chirps(NOTES, RATE, reference=reference)
