from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from frtaudio.chirps.find.fronts import find_fronts
from frtaudio.chirps.find.glides import find_glides
from frtaudio.chirps.find.legs import Leg
from frtaudio.chirps.find.shapes import Repeats
from frtaudio.chirps.judge.fronts import judge_fronts
from frtaudio.chirps.judge.glides import judge_sweeps
from frtaudio.chirps.judge.leftovers import (
    are_left_by,
    keeps_step,
    lingers,
    parent_of,
    sounds_along,
    stands_out,
)
from frtaudio.chirps.judge.repeats import judge_repeats
from frtaudio.chirps.judge.twins import judge_twins, lawful
from frtaudio.chirps.kinds.glides import gliding
from frtaudio.chirps.kinds.search import Search
from frtaudio.chirps.track import Event, Refusal, Track, joined
from tests.chirps.rooms import HORN, channels, in_room, line, played, train, wail
from tests.chirps.scenes import RATE

YELP = Track(np.array([0, 0.15, 0.3]), np.array([700.0, 1500, 700]))
CLEAR = Repeats(
    YELP, 0.3 * np.arange(20), period=0.3, strength=2, evenness=0.9, regularity=0.9, as_click=0.1, as_note=0.1
)


def verdicts(rng, track, harmonics=HORN, sensitivity=1):
    sound = played(track.end + 0.5, track, harmonics=harmonics)
    return gliding(Search(channels(sound + 0.2 * rng.normal(size=len(sound))), RATE, sensitivity))


def test_a_wail_is_one_siren_with_its_period(rng):
    (event,) = verdicts(rng, wail(0.5, 10.4, period=3.3))
    assert (event.kind, event.period) == ("siren", pytest.approx(3.3, rel=0.02))


def test_a_wide_lawful_glide_is_a_sweep(rng):
    assert [event.kind for event in verdicts(rng, line(0.5, 400, 3.5, 4000), (1,))] == ["sweep"]


def test_a_sweep_proves_no_siren_of_the_note_that_it_runs_into(rng):
    sweep, seconds = line(0.5, 5000, 3.5, 700), np.arange(3.5, 6.5, 0.01)
    note = Track(seconds, 700 + 40 * np.sin(5 * (seconds - 3.5)))
    sound = in_room(rng, played(7, joined([sweep, note])))
    found = gliding(Search(channels(sound + 0.1 * rng.normal(size=len(sound))), RATE))
    assert [each.kind for each in found if isinstance(each, Event)] == ["sweep"]


def test_a_sirens_held_top_is_part_of_it(rng):
    seconds = np.linspace(0.5, 8.5, 200)
    (event,) = verdicts(rng, Track(seconds, np.interp(seconds, [0.5, 3, 6, 8.5], [300, 900, 900, 450])))
    (track,) = event.tracks
    assert (track.start, track.end) == pytest.approx((0.5, 8.5), abs=0.3)


@pytest.mark.parametrize(
    ("middle", "swing", "period"),
    [(3100, 500, 2), (1100, 400, 8)],
    ids=["above the network's range", "from a top to a bottom"],
)
def test_a_wail_is_traced_from_end_to_end(rng, middle, swing, period):
    seconds = np.arange(0, 12, 0.01)
    true = Track(seconds, middle + swing * np.cos(2 * np.pi * seconds / period))
    sound = in_room(rng, played(12, true, harmonics=HORN[: 1 if middle > 2500 else 3]))
    found = gliding(Search(channels(sound + 0.05 * rng.normal(size=len(sound))), RATE))
    (event,) = (each for each in found if isinstance(each, Event))
    assert np.mean(abs(joined(event.tracks).at(seconds) / true.hertz - 1) < 0.04) > 0.85


def test_a_siren_includes_a_leg_that_is_too_faint_to_be_found_alone(rng):
    lead = 0.05 * played(5, line(0.5, 700, 1.7, 1500))
    sound = lead + played(5, line(1.7, 1500, 4.5, 650)) + 0.2 * rng.normal(size=len(lead))
    assert not any(
        isinstance(each, Event) for each in gliding(Search(channels(sound[: int(1.7 * RATE)]), RATE))
    )
    (event,) = (each for each in gliding(Search(channels(sound), RATE)) if isinstance(each, Event))
    assert (event.tracks[0].start, event.tracks[-1].end) == pytest.approx((0.5, 4.5), abs=0.3)


def test_a_whoop_that_the_end_cuts_short_goes_with_the_others(rng):
    whoops = [line(start, 500, start + 2, 1300) for start in (0.3, 3.3, 6.3)]
    sound = played(9, *whoops, harmonics=HORN)[: int(6.75 * RATE)]
    (event,) = gliding(Search(channels(sound + 0.2 * rng.normal(size=len(sound))), RATE))
    assert joined(event.tracks).at(np.array([6.6])) == pytest.approx(620, rel=0.03)


@pytest.mark.parametrize(("steps", "glides"), [(1000, True), (10, False)])
def test_a_smeared_glide_sweeps_a_band_and_a_scale_does_not(rng, steps, glides):
    track = line(0.5, 700, 3, 1400).every(0.001)
    stepped = Track(track.seconds, 700 * 2 ** (np.floor(np.log2(track.hertz / 700) * steps) / steps))
    sound = in_room(rng, played(4, stepped), 2)
    view = find_glides(channels(sound + 0.1 * rng.normal(size=len(sound))), RATE)
    assert Leg(track, view.moving, view.ridges, view.power).sweeps_a_band == glides


def test_a_high_overtone_keeps_step_with_its_siren_and_a_sweep_does_not():
    siren = Event("siren", (wail(0, 6),))
    assert keeps_step(Event("sweep", (wail(0, 6).between(0.3, 1.5).moved(times=11),)), [siren])
    assert not keeps_step(Event("sweep", (line(0.3, 9000, 1.5, 5000),)), [siren])


def test_a_glide_that_a_voice_could_make_needs_a_raised_sensitivity(rng):
    glide = line(0.5, 600, 1.5, 1000)
    (refusal,) = verdicts(rng, glide)
    assert "voice" in refusal.reason
    assert [type(each) for each in verdicts(rng, glide, sensitivity=2)] == [Event]


@pytest.mark.parametrize(("shape", "kind"), [(YELP, "siren"), (line(0, 1000, 0.08, 3500), "ping")])
def test_a_steady_repeat_is_a_siren_if_it_sounds_on_and_else_a_train(shape, kind):
    event = judge_repeats([replace(CLEAR, shape=shape)], 1)
    assert (event.kind, event.period, len(event.tracks)) == (kind, 0.3, 20)


@pytest.mark.parametrize(
    ("change", "word"),
    [
        ({"shape": Track(YELP.seconds, np.array([850.0, 910, 850]))}, "vibrato"),
        ({"starts": 0.3 * np.arange(20) + 0.04 * (np.arange(20) % 2)}, "steadily"),
        ({"starts": 0.3 * np.arange(3), "shape": line(0, 700, 0.1, 1200)}, "laugh"),
    ],
)
def test_a_refused_repeat_says_why(change, word):
    assert word in judge_repeats([replace(CLEAR, **change)], 1).reason


@pytest.mark.parametrize(("seconds", "verdict"), [(0.28, Event), (0.14, Refusal)])
def test_fewer_repeats_will_do_if_they_leave_no_time_to_breathe(seconds, verdict):
    repeats = replace(CLEAR, starts=0.3 * np.arange(8), shape=line(0, 700, seconds, 700 + 100 / seconds))
    assert isinstance(judge_repeats([repeats], 1), verdict)


@pytest.mark.parametrize(
    ("low_hz", "count", "verdict"), [(220, 8, Refusal), (220, 30, Event), (900, 8, Event)]
)
def test_a_yelp_as_low_and_blurred_as_shouted_syllables_must_go_on_for_longer(low_hz, count, verdict):
    shape = Track(np.array([0, 0.2, 0.4]), low_hz + np.array([0.0, 330, 0]))
    repeats = replace(CLEAR, shape=shape, starts=0.4 * np.arange(count), period=0.4)
    assert isinstance(judge_repeats([replace(repeats, strength=1.1, evenness=0.6)], 1), verdict)
    assert isinstance(judge_repeats([repeats], 1), Event)


@pytest.mark.parametrize(
    ("period", "count", "top_hz", "verdict"),
    [(0.17, 20, 1200, Refusal), (0.17, 50, 1200, Event), (0.17, 50, 1150, Refusal), (1, 5, 1150, Event)],
)
def test_a_narrow_warble_is_an_alarm_if_too_slow_or_too_long_for_a_vibrato(period, count, top_hz, verdict):
    shape = Track(period * np.array([0, 0.5, 1]), np.array([1000.0, top_hz, 1000]))
    repeats = replace(CLEAR, shape=shape, starts=period * np.arange(count), period=period)
    assert isinstance(judge_repeats([repeats], 1), verdict)
    assert isinstance(judge_repeats([replace(repeats, regularity=0.5)], 1), Refusal)


@pytest.mark.parametrize("change", [{"as_click": 0.9}, {"as_note": 0.9}, {"strength": 0.1}])
def test_a_beat_a_note_or_a_texture_is_not_even_a_near_miss(change):
    assert judge_repeats([replace(CLEAR, **change)], 1) is None


def test_echoes_and_overtones_belong_to_their_source_and_a_crossing_sweep_does_not():
    rising = line(1, 400, 4, 2400)
    known = [Event("siren", (wail(0, 6),)), Event("sweep", (rising,))]
    tracks = rising.moved(0.2), rising.moved(times=3), wail(0, 6).moved(0.1, 2), line(1, 2400, 4, 400)
    assert [parent_of(Event("sweep", (track,)), known) for track in tracks] == [1, 1, 0, None]


@pytest.mark.parametrize(
    ("kind", "harmonics", "sounds"),
    [("ping", (1,), True), ("ping", (0, 1, 1), False), ("siren", (0, 1), False), ("siren", (0, 1, 1), True)],
)
def test_a_folded_shape_needs_power_along_it_or_along_two_of_a_sirens_overtones(rng, kind, harmonics, sounds):
    tracks = tuple(line(at, 1000, at + 0.2, 1800) for at in 0.3 * np.arange(1, 9))
    audio = channels(played(3, *tracks, harmonics=harmonics) + rng.normal(size=3 * RATE))
    assert sounds_along(Event(kind, tracks, 0.3), audio, RATE) == sounds


def test_a_shape_may_overshoot_its_pings_by_more_than_their_length(rng):
    tracks = tuple(line(at, 1000, at + 0.4, 6000) for at in 0.3 + 0.5 * np.arange(6))
    pings = played(3.5, *(each.between(each.end - 0.05, each.end) for each in tracks))
    assert sounds_along(Event("ping", tracks, 0.5), channels(20 * pings + rng.normal(size=len(pings))), RATE)


@pytest.mark.parametrize("gain", [0, 1])
def test_a_sweep_stands_out_until_it_is_gone(rng, gain):
    sweep = line(0.5, 400, 2.5, 4000)
    audio = channels(gain * played(3, sweep) + rng.normal(size=3 * RATE))
    assert stands_out(Event("sweep", (sweep,)), audio, RATE) == bool(gain)


@pytest.mark.parametrize("wet", [0, 1])
def test_rising_pings_linger_in_a_room_and_not_over_a_rumble(rng, wet):
    pings = Event("ping", train(10, 0.5), 0.5)
    rumble = signal.lfilter([0.05, 0.05], [1, -0.95], rng.normal(size=6 * RATE))
    sound = in_room(rng, played(6, *pings.tracks), 0.5, wet) + rumble
    assert lingers(pings, channels(sound), RATE) == bool(wet)


def test_only_a_chirp_with_echoes_lingers(rng):
    event = Event("sweep", (line(0.5, 500, 2.5, 5000),))
    dry, noise = played(3.5, *event.tracks), 0.05 * rng.normal(size=int(3.5 * RATE))
    assert not lingers(event, channels(dry + noise), RATE)
    assert lingers(event, channels(in_room(rng, dry) + noise), RATE)


@pytest.mark.parametrize(
    ("second", "count"),
    [
        (line(7, 2450, 7.09, 3170), 2),
        (line(7, 2400, 7.11, 3200), 0),
        (line(7, 3200, 7.1, 2400), 0),
        (line(7, 2800, 7.1, 3600), 0),
        (line(1.02, 2400, 1.12, 3200), 0),
    ],
    ids=["the same law", "slower", "falling", "higher", "its echo"],
)
def test_a_short_sweep_is_a_machines_if_it_has_a_twin(second, count):
    tones = lawful([line(1, 2400, 1.1, 3200), second])
    assert len(judge_twins(tones, tones)) == count


@pytest.mark.parametrize(("count", "verdict"), [(4, Event), (20, type(None))])
def test_a_low_voice_explains_its_overtones_only_if_it_repeats_as_often(count, verdict):
    voice = replace(CLEAR, shape=YELP.moved(times=0.2), strength=3, as_note=0.9, starts=CLEAR.starts[:count])
    assert isinstance(judge_repeats([CLEAR, voice], 1), verdict)


@pytest.mark.parametrize(("top_hz", "kinds"), [(7000, ["sweep"]), (2400, [])])
def test_a_narrow_leg_is_a_sweep_if_it_goes_on_along_its_law(rng, top_hz, kinds):
    seconds = np.linspace(0, np.log2(top_hz / 800), 99)
    true = Track(0.5 + seconds, 800 * 2**seconds)
    glides = find_glides(channels(in_room(rng, played(5, true)) + 0.1 * rng.normal(size=5 * RATE)), RATE)
    leg = Leg(true.between(0.55, 2), glides.moving, glides.ridges, glides.power)
    assert [each.kind for each in judge_sweeps([leg], 1)] == kinds


@pytest.mark.parametrize(("low_hz", "count"), [(330, 1), (560, 0)], ids=["wound up", "steady"])
def test_a_long_held_top_proves_a_rotor_only_after_a_rise(rng, low_hz, count):
    seconds = np.linspace(0, 7, 141)
    rotor = Track(seconds, 560 - (560 - low_hz) * np.exp(-seconds / 0.6))
    sound = in_room(rng, played(7.1, rotor, harmonics=(1, 0.6, 0.5, 0.3, 0.2)), 1.5)
    found = gliding(Search(channels(sound + 0.7 * rng.normal(size=len(sound))), RATE))
    assert sum(isinstance(each, Event) for each in found) == count


def test_a_front_counts_where_it_is_clear_though_a_din_drowns_its_slow_start(rng):
    sweep = Track(np.linspace(0.5, 4, 200), np.geomspace(150, 7000, 200))
    din = signal.sosfilt(
        signal.butter(4, (550, 1100), "band", fs=RATE, output="sos"), rng.normal(size=5 * RATE)
    )
    sound = in_room(rng, played(5, sweep), 1, 5) / 5 + 10 * din + 0.03 * rng.normal(size=len(din))
    assert judge_fronts(find_fronts(find_glides(channels(sound), RATE).power), 1)


def test_a_fast_run_of_ringing_notes_has_a_front_but_is_no_sweep(rng):
    notes = [line(0.5 + k / 30, hz, 2.5, hz) for k, hz in enumerate(300 * 2 ** (np.arange(28) / 7))]
    sound = played(3, *notes)
    fronts = find_fronts(find_glides(channels(sound + 0.05 * rng.normal(size=len(sound))), RATE).power)
    assert max(front.track.width for front in fronts) > 4
    assert judge_fronts(fronts, 1) == []


@pytest.mark.parametrize(("shape", "verdict"), [(line(0, 1700, 0.5, 3500), Event), (YELP, type(None))])
def test_three_repeats_of_a_long_period_prove_a_sweep_but_a_siren_is_left_to_be_traced(shape, verdict):
    repeats = replace(CLEAR, shape=shape, starts=3.0 * np.arange(3), period=3.0)
    assert isinstance(judge_repeats([repeats], 1), verdict)


def test_a_glimpse_is_left_by_a_ping_only_if_it_lies_and_slants_as_an_echo_or_overtone_does():
    pings = Event("ping", train(5, 0.4), 0.4)  # the second rises from 1000 Hz at 0.7 s, by 50,000 Hz/s
    glimpses = {
        (0.74, 3000, 50_000): True,
        (0.77, 3000, 45_000): True,  # an echo
        (0.74, 6000, 100_000): True,  # an overtone
        (0.74, 3000, -50_000): False,
        (0.74, 3000, 2000): False,
        (0.95, 3000, 50_000): False,
    }
    assert are_left_by(pings, *np.transpose(list(glimpses))).tolist() == list(glimpses.values())


@pytest.mark.parametrize("hertz", [(400, 5000), (5000, 400)], ids=["rising", "falling"])
def test_a_slow_sweep_of_which_only_echoes_arrive_has_a_front(rng, hertz):
    sweep = line(0.5, hertz[0], 4.5, hertz[1])
    sound = in_room(rng, played(6, sweep), 2, wet=30) / 30 + 0.02 * rng.normal(size=6 * RATE)
    found, *_ = judge_fronts(find_fronts(find_glides(channels(sound), RATE).power), 1)
    assert found.tracks[0].at(sweep.seconds[4:-4]) == pytest.approx(sweep.hertz[4:-4], abs=80)


def test_a_leg_between_two_notes_is_no_slide_if_its_sweep_goes_on(rng):
    sweep = line(0.5, 6000, 5.5, 500)
    part = sweep.between(2, 4.5)
    notes = line(1, part.hertz[0], 2, part.hertz[0]), line(4.5, part.hertz[-1], 5.5, part.hertz[-1])
    for sounding, verdict in (sweep, Event), (part, Refusal):
        glides = find_glides(channels(played(6, sounding, *notes) + 0.1 * rng.normal(size=6 * RATE)), RATE)
        (judged,) = judge_sweeps([Leg(part, glides.moving, glides.ridges, glides.power)], 1)
        assert isinstance(judged, verdict)


def test_a_high_overtone_loses_to_its_siren_though_shorter_frames_show_it():
    overtone = replace(CLEAR, shape=YELP.moved(times=5))
    assert judge_repeats([overtone, CLEAR], 1).tracks[0].hertz.min() == 700


def test_a_shape_that_strays_into_the_bass_loses_to_one_that_is_heard_throughout():
    exact = replace(CLEAR, shape=line(0, 6000, 0.09, 900), strength=2.5)
    strayed = replace(CLEAR, shape=line(0, 6000, 0.22, 120), strength=1, evenness=0.2)
    assert judge_repeats([exact, strayed], 1).tracks[0].hertz.min() == 900
