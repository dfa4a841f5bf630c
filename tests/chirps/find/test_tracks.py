import numpy as np
import pytest
from scipy import signal

from frtaudio.chirps.find.evidence import Evidence
from frtaudio.chirps.find.glides import find_glides
from frtaudio.chirps.find.laws import along_its_law
from frtaudio.chirps.find.periods import find_periods
from frtaudio.chirps.find.repeats import evidence_of, find_repeats, with_doppler
from frtaudio.chirps.find.sirens import find_sirens
from frtaudio.chirps.kinds.repeats import repeating
from frtaudio.chirps.kinds.search import Search
from frtaudio.chirps.spectrogram import Frames
from frtaudio.chirps.track import Track, joined
from tests.chirps.rooms import HORN, channels, in_room, line, played, train, wail
from tests.chirps.scenes import RATE, babble


def sharp_legs(sound):
    return find_glides(channels(sound), RATE).legs()


@pytest.mark.parametrize("harmonics", [HORN, (0.4, 0.5, 1), (1, 0, 0.6)], ids=["horn", "thin", "odd"])
def test_an_echoing_wail_is_followed_at_its_fundamental_under_speech(rng, harmonics):
    true = wail(0.5, 5.5)
    legs = sharp_legs(in_room(rng, played(6, true, harmonics=harmonics)) + babble(rng, 6))
    found = joined(leg.track for leg in legs if leg.presence > 0.7)
    assert np.mean(abs(found.at(true.seconds) / true.hertz - 1) < 0.04) > 0.85


def test_a_fade_ends_no_track(rng):
    sound = played(4, line(0.5, 600, 3.5, 1500), harmonics=HORN)
    sound[int(1.9 * RATE) : int(2.1 * RATE)] = 0
    legs = sharp_legs(sound + 0.5 * rng.normal(size=len(sound)))
    longest = max((leg.track for leg in legs), key=lambda track: track.area)
    assert (longest.start, longest.end) == pytest.approx((0.5, 3.5), abs=0.2)


def repeats_in(audio):
    return find_repeats(evidence_of(audio, RATE), audio, RATE)


def test_noise_has_no_glide_and_no_period(rng):
    noise = channels(rng.normal(size=6 * RATE))
    glides = find_glides(noise, RATE)
    assert glides.legs() == find_sirens(glides, [], noise) == []
    assert not any(repeats_in(noise))


def test_brief_evidence_whose_autocorrelation_has_no_peak_has_no_period():
    for seed in range(100):
        drift = np.random.default_rng(seed).normal(size=(75, 40)).cumsum(0).astype(np.float32)
        assert find_periods(Evidence(Frames(8000, 32), drift)) == []


@pytest.mark.parametrize("period", [0.2113, 0.5])
def test_folding_finds_each_ping_of_a_train_below_the_noise(rng, period):
    pings = train(12, period)
    sound = in_room(rng, played(12 * period + 0.6, *pings), 0.2)
    views = next(repeats_in(channels(sound + rng.normal(size=len(sound)))))
    found = max(views, key=lambda view: view.strength)
    assert found.period == pytest.approx(period, rel=0.005)
    at_3_khz = found.starts + np.interp(3000, found.shape.hertz, found.shape.seconds)
    assert at_3_khz == pytest.approx([ping.start + 0.04 for ping in pings], abs=0.01)


def yelp_at(seconds):
    return 1100 - 400 * np.cos(2 * np.pi * seconds / 0.3)


def yelp_found(rng, speed):
    """The event found in a yelp that passes at `speed`, as a share of sound's."""
    seconds = np.arange(0, 8, 0.002)
    factor = 1 - speed * np.tanh(seconds - 4)
    true = Track(seconds, factor * yelp_at(0.002 * factor.cumsum()))
    sound = in_room(rng, played(8, true, harmonics=HORN), 0.3)
    audio = channels(sound + 0.3 * rng.normal(size=len(sound)))
    return with_doppler(repeating(Search(audio, RATE))[-1], audio, RATE)


def test_a_yelp_is_followed_as_it_drives_past(rng):
    tracks = yelp_found(rng, 0.05).tracks
    assert (tracks[0].start, tracks[-1].end) == pytest.approx((0, 8), abs=0.3)
    assert tracks[2].hertz.max() / tracks[-3].hertz.max() == pytest.approx(1.05 / 0.95, rel=0.015)


def test_a_yelp_that_stands_still_keeps_one_shape(rng):
    event = yelp_found(rng, 0)
    assert len({track.hertz.max() for track in event.tracks}) == 1


def test_the_front_of_a_wail_is_found_where_only_its_echoes_arrive(rng):
    true, response = wail(0, 8, period=5), rng.normal(size=3 * RATE) * np.geomspace(1, 1e-3, 3 * RATE)
    sound = signal.oaconvolve(played(8, true), response / np.linalg.norm(response))[: 8 * RATE]
    audio = channels(sound + 0.3 * rng.normal(size=len(sound)))
    found = joined(course.track for course in find_sirens(find_glides(audio, RATE), [], audio))
    assert np.mean(abs(found.at(true.seconds) / true.hertz - 1) < 0.06) > 0.75


@pytest.mark.parametrize("law", [np.linspace, np.geomspace])
def test_a_piece_of_an_echoing_sweep_grows_to_the_whole(rng, law):
    true = Track(np.linspace(0.5, 3.5, 200), law(300, 6000, 200))
    audio = channels(in_room(rng, played(4.5, true)) + 0.3 * rng.normal(size=int(4.5 * RATE)))
    whole = along_its_law(true.between(1.6, 2.4), audio, RATE)
    assert (whole.start, whole.end) == pytest.approx((0.5, 3.5), abs=0.1)
    assert whole.hertz == pytest.approx(true.at(whole.seconds), rel=0.03, abs=100)


def test_exponential_sweeps_that_come_every_few_seconds_are_traced_into_their_fast_part(rng):
    sweep = Track(np.linspace(0.4, 1.15, 100), np.geomspace(100, 7000, 100))
    sweeps = in_room(rng, played(10, *map(sweep.moved, 3.1 * np.arange(3))), decay_s=1, wet=3)
    audio = channels(sweeps + 0.2 * rng.normal(size=len(sweeps)))
    *_, (repeats,) = repeats_in(audio)
    assert repeats.shape.hertz.min() < 300
    assert repeats.shape.hertz.max() > 1800
