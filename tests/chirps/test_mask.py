from itertools import pairwise

import numpy as np
import pytest
from scipy import signal

from frtaudio.chirps.mask import gain
from frtaudio.chirps.mask.masking import masked
from frtaudio.chirps.track import Event, Track
from frtaudio.stages.remove_chirps import remove_chirps
from tests.chirps.rooms import HORN, channels, in_room, line, played, train, wail
from tests.chirps.scenes import RATE, babble
from tests.signals import decibels

SECONDS = 9
TIME = np.arange(SECONDS * RATE) / RATE
EVENTS = {
    "sweep": Event("sweep", (line(1.5, 400, 4.5, 6000),)),
    "siren": Event("siren", (wail(1.5, 6.5),)),
    "ping": Event("ping", train(12, 0.4, start_s=1.5), 0.4),
}


def echoing(rng, kind):
    return in_room(rng, played(SECONDS, *EVENTS[kind].tracks, harmonics=HORN if kind == "siren" else (1,)))


def mask_alone(kind, audio):
    part = masked(EVENTS[kind], audio, RATE)
    out = audio.copy()
    out[part.place] -= part.samples
    return out


def power(sound):
    return abs(signal.stft(sound, nperseg=512)[2]) ** 2


@pytest.mark.parametrize("kind", EVENTS)
def test_given_its_track_an_echoing_chirp_goes_from_under_speech(rng, kind):
    chirp = echoing(rng, kind)
    speech = chirp.std() * babble(rng, SECONDS)
    assert decibels(chirp, mask_alone(kind, channels(chirp + speech))[0] - speech) > 8


@pytest.mark.parametrize("kind", EVENTS)
def test_the_mask_takes_nothing_from_a_channel_without_the_chirp(rng, kind):
    audio = channels(echoing(rng, kind), 0 * TIME) + channels(babble(rng, SECONDS), babble(rng, SECONDS))
    assert (mask_alone(kind, audio) != audio).any(1).tolist() == [True, False]


@pytest.mark.parametrize("kind", EVENTS)
@pytest.mark.parametrize("level", [0.03, 0.3])
def test_steady_noise_under_a_removed_chirp_keeps_its_level(rng, kind, level):
    chirp, noise = echoing(rng, kind), level * rng.normal(size=len(TIME))
    under = power(chirp) > power(noise).mean()
    left = np.median(power(remove_chirps(chirp + noise, RATE))[under]) / np.median(power(noise))
    assert abs(10 * np.log10(left)) < 6


@pytest.mark.parametrize("kind", EVENTS)
def test_away_from_a_chirp_and_its_echoes_nothing_changes(rng, kind):
    audio, tracks = echoing(rng, kind) + 0.1 * rng.normal(size=len(TIME)), EVENTS[kind].tracks
    changed = TIME[remove_chirps(audio, RATE) != audio]
    assert tracks[0].start - 0.3 < changed[0] < changed[-1] < tracks[-1].end + 1.5


@pytest.mark.parametrize("kind", EVENTS)
def test_a_channel_without_an_echoing_chirp_is_unchanged(rng, kind):
    audio = np.column_stack([echoing(rng, kind), 0 * TIME]) + 0.1 * rng.normal(size=(len(TIME), 2))
    assert (remove_chirps(audio, RATE) != audio).any(0).tolist() == [True, False]


def test_a_siren_so_long_that_it_is_masked_in_halves_goes_where_they_meet(rng):
    track = wail(1, 41)
    siren = in_room(rng, played(42, track, harmonics=HORN))
    noise = 0.1 * rng.normal(size=len(siren))
    taken = masked(Event("siren", (track,)), channels(siren + noise), RATE).samples[0]
    for start_s in 10, 20.75, 30:
        part = slice(int(start_s * RATE), int((start_s + 0.5) * RATE))
        assert decibels(siren[part], siren[part] - taken[part]) > 15


def test_a_sweeps_tail_goes_for_as_long_as_a_large_hall_answers(rng):
    sweep = in_room(rng, played(SECONDS, *EVENTS["sweep"].tracks), 6)
    audio = channels(sweep + 0.003 * rng.normal(size=len(TIME)))
    late = slice(int(5.7 * RATE), int(6.5 * RATE))  # over a second after the sweep's end
    assert decibels(sweep[late], mask_alone("sweep", audio)[0, late]) > 6


def yelp_in_a_hall(rng):
    cycles = tuple(wail(start, start + 0.3, period=0.3) for start in 0.3 * np.arange(1, 27))
    event = Event("siren", cycles, 0.3, tuple(cycle.start for cycle in cycles))
    return event, in_room(rng, played(SECONDS, wail(0.3, 8.1, period=0.3)), 2.5)


def test_echoes_that_outlast_a_yelps_period_go_with_it(rng):
    event, yelp = yelp_in_a_hall(rng)
    noise, middle = 0.01 * rng.normal(size=len(TIME)), slice(2 * RATE, 7 * RATE)
    taken = masked(event, channels(yelp + noise), RATE).samples[0]
    assert decibels(yelp[middle], yelp[middle] - taken[middle]) > 15


@pytest.mark.parametrize("level", [0.1, 0.5])
def test_steady_noise_in_a_yelps_band_is_not_taken_for_its_echoes(rng, level):
    event, yelp = yelp_in_a_hall(rng)
    noise = level * rng.normal(size=len(TIME))
    left = yelp + noise - masked(event, channels(yelp + noise), RATE).samples[0]
    under = power(yelp) > power(noise).mean()
    assert abs(10 * np.log10(np.median(power(left)[under]) / np.median(power(noise)))) < 6


def hump(rng, hertz, octaves):
    """Steady noise, such as traffic's, that is 3 dB down at some `octaves` from its peak."""
    away = np.log2(np.fft.rfftfreq(len(TIME), 1 / RATE) / hertz + 1e-6) / octaves
    noise = np.fft.irfft(np.fft.rfft(rng.normal(size=len(TIME))) / np.hypot(1, away))
    return noise / noise.std()


def left_of(noise, siren, event):
    """The dB by which the noise under a siren changes, in the worst third of the fundamental's band."""
    left = channels(siren + noise)
    part = masked(event, left, RATE)
    left[part.place] -= part.samples
    steady, hertz = power(noise).mean(1, keepdims=True), np.fft.rfftfreq(512, 1 / RATE)[:, None]
    edges = np.linspace(*np.quantile(event.tracks[0].hertz, [0, 1]), 4)
    thirds = ((power(siren) > steady) & (low < hertz) & (hertz < high) for low, high in pairwise(edges))
    ratios = [np.median((power(left[0]) / steady)[each]) / np.log(2) for each in thirds]
    return 10 * np.log10(min(ratios))


@pytest.mark.parametrize(("hertz", "octaves"), [(300, 1), (1000, 1), (800, 0.3)])
@pytest.mark.parametrize("level", [0.1, 0.5])
def test_a_hump_of_noise_in_a_wails_band_is_not_taken_for_its_echoes(rng, hertz, octaves, level):
    assert left_of(level * hump(rng, hertz, octaves), echoing(rng, "siren"), EVENTS["siren"]) > -6


@pytest.mark.parametrize("level", [0.03, 0.1])
@pytest.mark.parametrize("decay_s", [1.2, 2])
def test_a_faint_band_of_noise_stays_under_a_wail_that_never_stops(rng, level, decay_s):
    track, narrow = wail(0, SECONDS), signal.butter(4, [850, 1250], "band", fs=RATE, output="sos")
    siren = in_room(rng, played(SECONDS, track, harmonics=HORN), decay_s)
    band = signal.sosfilt(narrow, rng.normal(size=len(TIME)))
    noise = level * (band / band.std() + 0.1 * rng.normal(size=len(TIME)))
    assert left_of(noise, siren, Event("siren", (track,))) > -6


@pytest.mark.parametrize("level", [0.3, 1])
@pytest.mark.parametrize(("start_s", "octaves"), [(1.5, 0.4), (0, 1)], ids=["heard before", "heard beside"])
def test_a_hump_of_noise_stays_under_a_yelp(rng, level, start_s, octaves):
    beats = np.arange(start_s, TIME[-1], 0.3)
    cycles = tuple(Track(at + np.array([0, 0.15, 0.3]), np.array([700.0, 1500, 700])) for at in beats[:-1])
    yelp = in_room(rng, played(len(TIME) / RATE, *cycles, harmonics=HORN), decay_s=3, wet=2) / 2
    assert (
        left_of(level * hump(rng, 1000, octaves), yelp, Event("siren", cycles, 0.3, tuple(beats[:-1]))) > -6
    )


def test_echoes_that_outlast_a_wails_cycle_go_with_it(rng):
    track = wail(0, 15, period=2)
    siren = in_room(rng, played(15, track), 6, wet=2)[6 * RATE :]
    event = Event("siren", (track.between(5.8, 15).moved(-6),))
    left = siren - masked(event, channels(siren + 0.01 * rng.normal(size=len(siren))), RATE).samples[0]
    assert decibels(siren, left) > 10


def test_the_high_harmonics_of_a_near_siren_go_too(rng):
    track = wail(0, SECONDS).moved(times=0.3)
    siren = in_room(rng, played(SECONDS, track, harmonics=(1,) * 12))
    audio = channels(siren + 0.001 * rng.normal(size=len(TIME)))
    left = siren - masked(Event("siren", (track,)), audio, RATE).samples[0]
    assert decibels(siren, left) > 15  # with the last four of twelve left, it would be 5 dB


def test_the_clicks_of_a_siren_that_the_recording_cuts_off_go_with_it(rng, monkeypatch):
    siren = in_room(rng, played(7, wail(0, 7), harmonics=HORN))[RATE : int(5.93 * RATE)]
    noise, ends = 0.01 * rng.normal(size=len(siren)), np.arange(-RATE // 10, RATE // 10)
    event = Event("siren", (wail(0, 7).between(1, 5.93).moved(-1),))

    def left():
        return (siren - masked(event, channels(siren + noise), RATE).samples[0])[ends]

    assert decibels(siren[ends], (remove_chirps(siren + noise, RATE) - noise)[ends]) > 12
    with_clicks_masked = left()
    monkeypatch.setattr(gain, "_of_a_click", lambda shares, power: 0)
    assert decibels(left(), with_clicks_masked) > 2


def test_a_wails_template_changes_nothing_in_the_cycle_before_it(rng):
    siren = in_room(rng, played(21, wail(6, 20.4, period=4), harmonics=HORN))
    audio = siren + 0.02 * rng.normal(size=len(siren))
    assert 5.4 < np.flatnonzero(remove_chirps(audio, RATE) != audio)[0] / RATE < 6


def test_the_fast_top_of_a_slow_measurement_sweep_goes_too(rng):
    seconds = np.linspace(0.5, 3.5, 301)
    sweep = Track(seconds, np.geomspace(4, 7800, len(seconds)))
    audio = channels(in_room(rng, played(4.5, sweep), 0.3) + 1e-3 * rng.normal(size=int(4.5 * RATE)))
    sound, top = masked(Event("sweep", (sweep,)), audio, RATE), slice(int(3.3 * RATE), None)
    left = audio.copy()
    left[sound.place] -= sound.samples
    assert decibels(audio[0, top], left[0, top]) > 20


def test_a_tail_that_is_long_only_at_low_pitches_goes(rng):
    sweep = line(0.5, 200, 3.5, 7800)
    dry = played(6, sweep)
    low, high = (
        signal.sosfilt(signal.butter(6, 1500, way, fs=RATE, output="sos"), dry) for way in ("low", "high")
    )
    wet = in_room(rng, low, 5, 6) + in_room(rng, high, 0.2, 0.5)
    host = 0.1 * babble(rng, 6)
    audio = channels(wet + host)
    sound = masked(Event("sweep", (sweep,)), audio, RATE)
    audio[sound.place] -= sound.samples
    assert decibels(wet, audio[0] - host) > 18


def test_the_network_cannot_take_a_cry_that_is_far_louder_than_the_siren(rng, monkeypatch):
    """Not even if it is sure of every cell. The cry glides past the siren's track for a third of a second."""
    monkeypatch.setattr(gain, "respond", lambda features, weights: np.full(features.shape[:2], 20, "f4"))
    siren, pitch = echoing(rng, "siren"), float(EVENTS["siren"].tracks[0].at(np.array([4.0]))[0])
    cry = 100 * siren.std() * played(SECONDS, line(3.85, 0.7 * pitch, 4.15, 1.3 * pitch))
    output = mask_alone("siren", channels(siren + cry + 0.01 * rng.normal(size=len(cry))))[0]
    assert decibels(cry, output - cry) > 15
