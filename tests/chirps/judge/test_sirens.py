import numpy as np
import pytest

from frtaudio.chirps.find.glides import HOP_S, find_glides
from frtaudio.chirps.find.sirens import Course
from frtaudio.chirps.judge.glides import is_slide
from frtaudio.chirps.judge.sirens import judge_sirens
from frtaudio.chirps.track import Event, Track
from tests.chirps.rooms import channels, line, played
from tests.chirps.scenes import RATE

SECONDS = np.arange(0, 12, HOP_S)
YELP = 1000 + 350 * np.sin(2 * np.pi * 3 * SECONDS)
SHOUTS = np.array([700.0, 950, 800, 1050])[(SECONDS / 1.3).astype(int) % 4]
SILENCE = find_glides(np.zeros((1, 12 * RATE), np.float32), RATE)


def extent(hertz, odds):
    (siren,) = judge_sirens([Course(Track(SECONDS, hertz), odds)], [], SILENCE, 1)
    return max(siren.tracks[0].start, 0), siren.tracks[-1].end


def test_a_path_that_steps_from_shouts_to_a_siren_and_back_is_taken_only_between():
    sounds = abs(SECONDS - 6.5) < 1.5
    assert extent(np.where(sounds, YELP, SHOUTS), np.where(sounds, 6.0, 1.5)) == pytest.approx(
        (5, 8), abs=0.2
    )


def test_a_doubted_stretch_that_runs_smoothly_into_a_siren_goes_with_it():
    wail = 1100 + 400 * np.cos(2 * np.pi * np.maximum(SECONDS - 3, 0) / 4)
    assert extent(wail, np.where(SECONDS > 3, 6.0, 0.0)) == pytest.approx((0, 12), abs=0.1)


def test_a_glide_that_is_cut_off_a_path_is_no_proof_for_the_shouts_on_it(rng):
    glide = line(0.5, 400, 2, 2400)
    glides = find_glides(channels(played(12, glide) + 0.1 * rng.normal(size=12 * RATE)), RATE)
    along = glide.every(HOP_S)
    shouts = Track(SECONDS[SECONDS > 2.5], SHOUTS[SECONDS > 2.5])
    odds = np.where(shouts.seconds > 6, 3.5, -3)
    courses = [Course(along, np.zeros(len(along.seconds))), Course(shouts, odds)]
    assert not any(isinstance(each, Event) for each in judge_sirens(courses, glides.legs(), glides, 1))


def test_a_cry_just_after_a_siren_stays(rng):
    cry, during = line(7, 400, 7.6, 900), SECONDS < 6.5
    glides = find_glides(channels(played(12, cry) + 0.1 * rng.normal(size=12 * RATE)), RATE)
    along = cry.every(HOP_S)
    siren = Course(Track(SECONDS[during], YELP[during]), np.full(during.sum(), 6.0))
    (found,) = judge_sirens(
        [siren, Course(along, np.full(len(along.seconds), -4.0))], glides.legs(), glides, 1
    )
    assert found.tracks[-1].end == pytest.approx(6.5, abs=0.1)


@pytest.mark.parametrize(("seconds", "odds", "taken"), [(1.3, -6, False), (1.3, 0, True), (3, -6, True)])
def test_a_glide_must_be_larger_if_the_network_hears_a_voice(rng, seconds, odds, taken):
    glide = line(1, 750, 1 + seconds, 380)
    glides = find_glides(channels(played(12, glide) + 0.1 * rng.normal(size=12 * RATE)), RATE)
    along = glide.every(HOP_S)
    (verdict,) = judge_sirens([Course(along, np.full(len(along.seconds), odds))], glides.legs(), glides, 1)
    assert isinstance(verdict, Event) == taken


def test_a_doubtful_path_that_turns_as_often_as_a_yelp_must_keep_a_rhythm(rng):
    turns = np.cumsum(rng.uniform(0.04, 0.24, 100))
    bubbles = np.interp(SECONDS, turns, rng.uniform(500, 900, 100) * np.resize([1, 1.7], 100))

    def is_taken(hertz, odds, sensitivity=1):
        course = Course(Track(SECONDS, hertz), np.full(len(SECONDS), odds))
        (verdict,) = judge_sirens([course], [], SILENCE, sensitivity)
        return isinstance(verdict, Event)

    assert not is_taken(bubbles, 2.9)
    assert is_taken(YELP, 2.9)
    assert is_taken(bubbles, 5.0)
    assert is_taken(bubbles, 2.9, sensitivity=2)


def test_one_sure_frame_at_a_step_is_no_siren(rng):
    glides = find_glides(
        channels(played(12, line(5, 600, 5.5, 1100)) + 0.1 * rng.normal(size=12 * RATE)), RATE
    )
    hertz = np.interp(SECONDS, [0, 5, 5.5, 5.5 + 1e-6, 12], [600, 600, 1100, 700, 700])
    odds = np.where(np.arange(len(SECONDS)) == hertz.argmax(), 9.0, -9.0)
    verdicts = judge_sirens([Course(Track(SECONDS, hertz), odds)], glides.legs(), glides, 1)
    assert not any(isinstance(each, Event) for each in verdicts)


@pytest.mark.parametrize(
    ("seconds", "hertz", "start_s", "stays"),
    [
        ((2, 4), (400, 800), 0, True),
        ((8, 10), (800, 400), 0, True),
        ((0, 4), (400, 800), 0, False),
        ((8, 12), (800, 400), 0, False),
        ((2, 4), (400, 800), 2, False),
    ],
    ids=["up", "down", "winding up", "running down", "after a silence"],
)
def test_a_sure_course_between_two_held_notes_is_a_slide(rng, seconds, hertz, start_s, stays):
    track = Track(SECONDS, np.interp(SECONDS, seconds, hertz))
    sound = played(12, track.between(start_s, 12)) + 0.1 * rng.normal(size=12 * RATE)
    course = Course(track, np.full(len(SECONDS), 6.0))
    (verdict,) = judge_sirens([course], [], find_glides(channels(sound), RATE), 1)
    assert isinstance(verdict, Event) != stays


def test_a_rotor_that_passes_a_note_on_its_way_to_the_top_is_no_slide(rng):
    """Only the end of its rise shows as a leg, which the note leads to."""
    heard = Track(np.array([1, 2.5, 4.5, 12]), np.array([700.0, 700, 950, 950]))
    glides = find_glides(channels(played(12, heard) + 0.1 * rng.normal(size=12 * RATE)), RATE)
    course = Course(Track(SECONDS, np.interp(SECONDS, [0, 4.5], [390, 950])), np.full(len(SECONDS), 6.0))
    assert any(map(is_slide, glides.legs()))
    assert [type(each) for each in judge_sirens([course], glides.legs(), glides, 1)] == [Event]
