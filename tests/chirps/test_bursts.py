"""Sources that are switched on and off, and pings that keep no time."""

import numpy as np
import pytest

from frtaudio.chirps.find.ends import where_it_sounds
from frtaudio.chirps.find.folds import repeat_evidence
from frtaudio.chirps.find.lines import Lines
from frtaudio.chirps.find.recurrences import find_recurrences
from frtaudio.chirps.judge.loops import is_looped
from frtaudio.chirps.kinds import repetitions
from frtaudio.chirps.kinds.repeats import repeating
from frtaudio.chirps.kinds.search import Search
from frtaudio.chirps.spectrogram import Frames
from frtaudio.chirps.track import Event
from frtaudio.stages.remove_chirps import detect_chirps, remove_chirps
from tests.chirps.rooms import HORN, channels, in_room, line, played, train, wail
from tests.chirps.scenes import RATE, babble, removal
from tests.signals import decibels

MOMENTS = np.array([0.4, 1.1, 2.5, 2.95, 4.7, 5.6, 7.3])
SPANS = (0.5, 2.3), (3.47, 5.0), (6.61, 8.4)


def pings(rng, starts, ends_hz=(1000, 4500)):
    """In a room whose echoes are four times as strong as the direct sound."""
    tracks = (line(start, ends_hz[0], start + 0.07, ends_hz[1]) for start in starts)
    sound = in_room(rng, played(starts[-1] + 1, *tracks), decay_s=0.6, wet=4)
    return sound / sound.std()


def recurrences(*sounds):
    audio, frames = channels(*sounds), Frames.every(0.004, RATE)
    found = find_recurrences(Lines(repeat_evidence(audio, frames)).alike(3), audio, frames)
    return [track for _, tracks in found for track in tracks]


def yelps(rng, period):
    sound = in_room(rng, played(9, *(wail(*span, period) for span in SPANS), harmonics=HORN))
    return sound / sound.std()


@pytest.mark.parametrize("ends_hz", [(1000, 4500), (6000, 2000)], ids=["rising", "falling"])
def test_each_recurrence_of_a_ping_is_timed_to_a_millisecond(rng, ends_hz):
    sound = pings(rng, MOMENTS, ends_hz)
    starts = np.array([each.start for each in recurrences(sound + 0.3 * rng.normal(size=len(sound)))])
    assert np.diff(starts) == pytest.approx(np.diff(MOMENTS), abs=0.001)
    assert starts[0] == pytest.approx(MOMENTS[0], abs=0.04)


def test_a_ping_is_found_in_the_quieter_channel_and_at_the_very_start(rng):
    sound = pings(rng, MOMENTS - MOMENTS[0])
    found = recurrences(3 * babble(rng, 9)[: len(sound)], sound + 0.03 * rng.normal(size=len(sound)))
    assert len(found) == len(MOMENTS)


def test_one_ping_and_two_far_echoes_are_no_recurrences(rng):
    sound = pings(rng, [0.5, 5])[: 4 * RATE]
    echoing = sound + 0.03 * (np.roll(sound, RATE) + np.roll(sound, int(2.3 * RATE)))
    assert recurrences(echoing + 1e-4 * rng.normal(size=len(sound))) == []


def test_sweeps_whose_echoes_differ_each_time_are_no_recurrences(rng):
    calls = sum(in_room(rng, played(8, line(at, 1000, at + 0.07, 4500)), 0.6, wet=4) for at in MOMENTS)
    assert recurrences(calls + 0.003 * rng.normal(size=len(calls))) == []


@pytest.mark.parametrize(
    ("starts", "period"),
    [
        (MOMENTS, None),
        (0.6 + 2.3 * np.arange(4), 2.3),
        (np.add.outer([0.4, 3.13, 5.59], 0.3 * np.arange(4)).ravel(), 0.3),
    ],
    ids=["at random", "seconds apart", "in bursts"],
)
def test_echoing_pings_go_whenever_they_come(rng, starts, period):
    sound = pings(rng, starts)
    score, found = removal(babble(rng, len(sound) / RATE + 1)[: len(sound)], sound)
    assert [chirp.start_s for chirp in found] == pytest.approx(starts, abs=0.03)
    assert [(chirp.kind, chirp.period_s) for chirp in found] == [
        ("ping", pytest.approx(period, abs=0.005))
    ] * len(starts)
    assert score > 12


def test_two_chosen_pings_of_an_irregular_train_have_no_period(rng):
    found = detect_chirps(babble(rng, 8.3) + pings(rng, MOMENTS)[: int(8.3 * RATE)], RATE, time=(2.4, 3.1))
    assert [chirp.period_s for chirp in found] == [None, None]


def test_what_follows_one_burst_alone_is_not_taken_for_its_echoes(rng):
    starts = np.add.outer([0.4, 5.53], 0.3 * np.arange(7)).ravel()
    sound, after = pings(rng, starts), slice(int(2.9 * RATE), int(3.3 * RATE))
    speech = babble(rng, 9)[: len(sound)]
    assert decibels(speech[after], (remove_chirps(speech + sound, RATE) - speech)[after]) > 25


def test_faint_cycles_after_a_yelp_are_its_echoes(rng):
    cycles = tuple(wail(0.3 * k + 0.2, 0.3 * k + 0.5, 0.3) for k in range(8))
    sound = played(3, *cycles[:6]) + 0.05 * played(3, *cycles[6:]) + 0.001 * rng.normal(size=3 * RATE)
    yelp = Event("siren", cycles, 0.3, tuple(each.start for each in cycles))
    assert where_it_sounds(yelp, channels(sound), RATE).tracks[-1].end == pytest.approx(2, abs=0.03)


@pytest.mark.parametrize("period", [0.3, 0.1])
def test_each_burst_of_a_yelp_is_a_row(rng, period):
    score, found = removal(babble(rng, 9), yelps(rng, period))
    assert [chirp.kind for chirp in found] == ["siren"] * 3
    assert [(each.start_s, each.end_s) for each in found] == [pytest.approx(each, abs=0.3) for each in SPANS]
    assert score > 10


def test_one_burst_can_be_chosen_by_its_time(rng):
    mix = babble(rng, 9) + (siren := yelps(rng, 0.3))
    taken = mix - remove_chirps(mix, RATE, time=(4, 4.5))
    middle = slice(int(3.5 * RATE), 5 * RATE)
    assert not taken[: 3 * RATE].any()
    assert not taken[7 * RATE :].any()
    assert np.std((siren - taken)[middle]) < np.std(siren[middle]) / 3


def test_a_drowned_repeat_ends_no_burst_but_a_pause_does():
    tracks = *train(3, 0.2, 0), *train(2, 0.2, 0.8), *train(4, 0.2, 2.05)
    event = Event("ping", tracks, 0.2, tuple(each.start for each in tracks))
    assert [(len(each.tracks), len(each.beats)) for each in event.in_bursts()] == [(5, 5), (4, 4)]


@pytest.mark.parametrize("is_a_loop", [True, False])
def test_a_ping_is_part_of_a_loop_if_what_comes_before_it_recurs_too(rng, is_a_loop):
    tracks = train(4, 2, 1)
    music = np.tile(babble(rng, 2), 4) if is_a_loop else babble(rng, 8)
    event = Event("ping", tracks, 2, tuple(each.start for each in tracks))
    assert is_looped(event, channels(music + 3 * played(8, *tracks)), RATE) == is_a_loop


@pytest.mark.parametrize("is_a_drum", [True, False])
def test_what_recurs_is_a_ping_only_if_its_power_lies_along_the_sweep(rng, monkeypatch, is_a_drum):
    tracks = tuple(line(start, 1000, start + 0.07, 4500) for start in MOMENTS)
    event = Event("ping", tracks, 0.9, tuple(MOMENTS))
    monkeypatch.setattr(repetitions, "find_exact_repeats", lambda evidence, lines, audio: [[]])
    monkeypatch.setattr(repetitions, "judge_exact_repeats", lambda views, sensitivity: event)
    sound, drum = (
        0.1 * rng.normal(size=8 * RATE),
        rng.normal(size=RATE // 4) * np.geomspace(1, 0.1, RATE // 4),
    )
    for start in MOMENTS:
        sound[int((start - 0.05) * RATE) :][: len(drum)] += drum
    audio = channels(sound if is_a_drum else sound + played(8, *tracks))
    assert any(each is event for each in repeating(Search(audio, RATE))) != is_a_drum


def test_the_tail_of_the_ping_before_is_no_loop(rng):
    tracks = train(7, 1.1)
    event = Event("ping", tracks, 1.1, tuple(each.start for each in tracks))
    assert not is_looped(event, channels(in_room(rng, played(8, *tracks), decay_s=4)), RATE, may_ring=True)


def test_a_held_chord_below_quick_pings_is_no_loop(rng):
    tracks, seconds = train(14, 0.5), np.arange(8 * RATE) / RATE
    chord = sum(np.sin(2 * np.pi * hertz * seconds) for hertz in (110, 220, 330, 440))
    event = Event("ping", tracks, 0.5, tuple(each.start for each in tracks))
    audio = channels(chord + played(8, *tracks) + 0.001 * rng.normal(size=len(seconds)))
    assert not is_looped(event, audio, RATE)


def test_ten_quick_pings_are_too_few_for_folding_alone_and_all_go(rng):
    tracks = [line(at, 1000, at + 0.025, 5000) for at in 0.3 + 0.07 * np.arange(10)]
    sound = in_room(rng, played(1.3, *tracks), decay_s=0.3)
    _, found = removal(0.01 * rng.normal(size=len(sound)), sound / sound.std())
    assert [each.start_s for each in found] == pytest.approx([each.start for each in tracks], abs=0.01)


def beats(rng, seconds):
    """A drum every 0.41 s, with an RMS of 1."""
    drum = rng.normal(size=int(0.41 * RATE)) * np.geomspace(1, 0.01, int(0.41 * RATE))
    return np.resize(drum / drum.std(), seconds * RATE)


@pytest.mark.parametrize("wet", [1, 3])
def test_a_yelp_of_four_cycles_goes_from_a_long_recording_with_a_beat(rng, wet):
    blip = in_room(rng, played(16, wail(7, 8.2, 0.3), harmonics=HORN), wet=wet)
    score, found = removal(babble(rng, 16) + beats(rng, 16), blip)
    assert [(each.kind, each.start_s, each.end_s) for each in found] == [
        ("siren", pytest.approx(7, abs=0.5), pytest.approx(8.2, abs=0.5))
    ]
    assert score > 6


def test_three_slow_whoops_are_folded_in_a_long_recording(rng):
    whoops = [line(start, 450, start + 0.8, 950) for start in (11, 12.9, 14.8)]
    sound = in_room(rng, played(22, *whoops, harmonics=1 / np.arange(1, 9)), wet=4)
    event, _ = repetitions.Repetitions(Search(channels(babble(rng, 22) / 2 + sound), RATE)).folded()
    assert (event.kind, event.period) == ("siren", pytest.approx(1.9, abs=0.01))
    assert event.sounds_at(np.array([each.start + 0.4 for each in whoops])).all()
