import numpy as np
import pytest
from scipy import signal

from frtaudio.stages.remove_chirps import detect_chirps, remove_chirps
from tests.chirps.rooms import in_room
from tests.chirps.scenes import RATE, babble, removal, tone
from tests.signals import sweep

TIME = np.arange(4 * RATE) / RATE
BRIGHT = 1 / np.arange(1, 9)


def slide(start_hz, end_hz, seconds, harmonics):
    return tone(4, 0.2, np.pad(np.geomspace(start_hz, end_hz, int(seconds * RATE)), RATE, "edge"), harmonics)


def rain(rng):
    drop = np.exp(-np.arange(480) / 120)
    drops = (
        tone(4, start, np.linspace(1, 1.15, 480) * rng.uniform(800, 6000))
        * np.roll(np.pad(drop, (0, len(TIME) - 480)), int(start * RATE))
        for start in rng.uniform(0, 3.9, 200)
    )
    return sum(drops)


SOUNDS = {
    "noise": lambda rng: rng.normal(size=len(TIME)),
    "speech": lambda rng: babble(rng, 4),
    "intonation": lambda rng: tone(4, 0, 150 + 40 * np.sin(9 * TIME), BRIGHT),
    "steady tone": lambda rng: np.sin(6000 * TIME),
    "vibrato": lambda rng: tone(4, 0, 880 * (1 + 0.05 * np.sin(35 * TIME)), BRIGHT),
    "whistled vibrato": lambda rng: tone(4, 0, 2500 * (1 + 0.04 * np.sin(35 * TIME))),
    "slide": lambda rng: slide(440, 880, 1, BRIGHT),
    "whistled slide": lambda rng: slide(1500, 2200, 0.4, [1]),
    "wide whistled slide": lambda rng: slide(700, 2100, 0.4, [1]),
    "glissando": lambda rng: slide(600, 2400, 1.5, BRIGHT[:3]),
    "scale": lambda rng: tone(4, 0.5, np.repeat(400 * 2 ** (np.arange(19) / 12), RATE // 8), BRIGHT),
    "engine's whine": lambda rng: (
        tone(4, 1, np.linspace(205, 165, RATE // 4), [1, 0.7, 0.7, *[0] * 16, 1])
        + 0.3 * rng.normal(size=len(TIME))
    ),
    "repeated calls": lambda rng: sum(
        tone(4, start, np.linspace(700, 1400, RATE // 4) * rng.uniform(0.9, 1.1), BRIGHT[:4])
        for start in np.arange(0.2, 3.5, 0.5) + rng.uniform(0, 0.1, 7)
    ),
    "applause": lambda rng: signal.fftconvolve(
        rng.random(len(TIME)) < 0.003, rng.normal(size=300) * np.geomspace(1, 0.01, 300), "same"
    ),
    "rain": rain,
}


@pytest.mark.parametrize("name", SOUNDS)
def test_what_is_no_chirp_comes_back_bit_for_bit(rng, name):
    audio = SOUNDS[name](rng) + 1e-3 * rng.normal(size=len(TIME))
    assert np.array_equal(remove_chirps(audio, RATE), audio)


@pytest.mark.parametrize(("note", "count"), [(0, 1), (1, 0)], ids=["alone", "beside a loud note"])
def test_a_brief_faint_glide_is_a_chirp_only_if_no_louder_sound_could_own_it(rng, note, count):
    glide = 0.005 * tone(4, 2, np.linspace(7000, 5000, int(0.04 * RATE)))
    assert (
        len(detect_chirps(glide + note * np.sin(3000 * TIME) + 1e-4 * rng.normal(size=len(TIME)), RATE))
        == count
    )


@pytest.mark.parametrize(
    ("speech", "end_hz", "count"),
    [(0, 5800, 1), (1, 5800, 0), (1, 4000, 1)],
    ids=["alone", "in a pause", "wide"],
)
def test_a_very_faint_small_whistle_is_a_breath_if_someone_speaks_nearby(rng, speech, end_hz, count):
    whistle = 0.003 * tone(4, 2, np.linspace(7000, end_hz, int(0.1 * RATE)))
    audio = whistle + speech * babble(rng, 4) * (abs(TIME - 2) > 0.3) + 1e-4 * rng.normal(size=len(TIME))
    assert len(detect_chirps(audio, RATE)) == count


@pytest.mark.parametrize(("lowest_hz", "note_s"), [(544, 0.19), (790, 0.11), (400, 0.14)])
def test_a_slurred_arpeggio_that_repeats_is_no_yelp(rng, lowest_hz, note_s):
    notes = np.resize(np.repeat([0, 4, 7, 12, 7, 4], int(note_s * RATE)), 10 * RATE)
    slurred = np.convolve(notes, np.ones(RATE // 50) / (RATE // 50), "same")
    audio = tone(10, 0, lowest_hz * 2 ** (slurred / 12), BRIGHT[:4]) + 0.01 * rng.normal(size=len(notes))
    assert np.array_equal(remove_chirps(audio, RATE), audio)


@pytest.mark.parametrize(("hertz", "cutoff_hz"), [(52, 14_000), (52, 17_000), (66, 14_000)])
def test_a_bright_bass_notes_pulses_are_no_pings_at_a_codecs_cutoff(hertz, cutoff_hz):
    phase = 2 * np.pi * hertz * np.arange(4 * 44_100) / 44_100
    audio = 0.2 * sum(np.sin(k * phase) / k for k in range(1, cutoff_hz // hertz))
    assert np.array_equal(remove_chirps(audio, 44_100), audio)


def test_samples_away_from_a_chirp_are_unchanged(rng):
    audio = babble(rng, 4) + sweep(len(TIME), RATE, 1.5, 500, 2.5, 5000)
    changed = TIME[remove_chirps(audio, RATE) != audio]
    assert (changed[0], changed[-1]) == pytest.approx((1.5, 2.5), abs=0.02)


def test_a_channel_without_the_chirp_is_unchanged(rng):
    audio = np.column_stack([babble(rng, 4), babble(rng, 4) + sweep(len(TIME), RATE, 1.5, 500, 2.5, 5000)])
    assert (remove_chirps(audio, RATE) != audio).any(0).tolist() == [False, True]


def test_sensitivity_goes_after_a_bird(rng):
    shape = np.linspace(0, 1, RATE // 5)
    audio = tone(4, 1, 3000 + 1500 * shape + 200 * np.sin(5 * shape)) + 0.05 * rng.normal(size=len(TIME))
    assert detect_chirps(audio, RATE) == []
    (bird,) = detect_chirps(audio, RATE, sensitivity=4)
    assert (bird.start_s, bird.end_s) == pytest.approx((1, 1.2), abs=0.01)


@pytest.mark.parametrize("turns", [5, 6])
def test_sensitivity_takes_all_of_a_winding_whistle(rng, turns):
    shape = np.linspace(0, 1, int(0.6 * RATE))
    whistle = tone(2, 0.5, 2500 + 250 * np.sin(np.pi * turns * shape**1.5))
    host = 0.05 * rng.normal(size=len(whistle))
    assert removal(host, whistle)[1] == []
    assert removal(host, whistle, sensitivity=4)[0] > 25


@pytest.mark.parametrize("sensitivity", [1, 2])
def test_one_listed_ping_of_a_dry_train_goes_alone(rng, sensitivity):
    pings = sum(sweep(len(TIME), RATE, start, 6000, start + 0.12, 2500) for start in (0.6, 1.4, 2.2))
    audio = pings + 0.3 * babble(rng, 4)
    listed = detect_chirps(audio, RATE, sensitivity=sensitivity)[-1:]
    changed = TIME[remove_chirps(audio, RATE, sensitivity=sensitivity, chirps=listed) != audio]
    assert (changed[0], changed[-1]) == pytest.approx((2.2, 2.32), abs=0.02)


@pytest.mark.parametrize("hertz", [(400, 800), (900, 600)])
def test_a_slow_slide_between_two_long_notes_stays_in_a_room(rng, hertz):
    course = np.interp(np.arange(6 * RATE) / RATE, [1.5, 3.5], hertz)
    sound = in_room(rng, tone(8, 1, course, BRIGHT), 1) + 0.01 * rng.normal(size=8 * RATE)
    assert np.array_equal(remove_chirps(sound, RATE), sound)
