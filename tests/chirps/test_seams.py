"""Sources that reach into a window with too few repeats for its own search. One takes over at 22 s."""

import numpy as np
import pytest

from frtaudio import Pipeline
from frtaudio.chirps.cleaning import Cleaning
from frtaudio.chirps.excerpt import Request
from frtaudio.chirps.hints import Hints
from frtaudio.chirps.neighbours import Neighbours
from frtaudio.chirps.track import Event
from frtaudio.chirps.windows import Window
from frtaudio.engine.workers import Workers
from frtaudio.stages.remove_chirps import RemoveChirps
from tests.chirps.rooms import HORN, in_room, line, played
from tests.chirps.scenes import RATE, babble
from tests.signals import decibels, in_blocks

SECONDS = 36
BEGINS, ENDS = 19 + 2.7 * np.arange(6), 7.1 + 2.7 * np.arange(7)  # two pings in the other window


def pings(starts):
    """Too narrow to be taken alone."""
    return played(SECONDS, *(line(at, 3000, at + 0.04, 4600) for at in starts))


def removed(audio, threads=1, block=SECONDS * RATE, **options):
    output, report = in_blocks(RemoveChirps(**options), audio[:, None], RATE, block, threads)
    return output[:, 0], report["chirps"]


def scores(starts, sound, error):
    spans = [slice(int(at * RATE), int((at + 1) * RATE)) for at in starts]
    return [decibels(sound[span], error[span]) for span in spans]


@pytest.mark.parametrize("starts", [BEGINS, ENDS], ids=["begins", "ends"])
def test_each_ping_goes_and_is_listed_once(rng, starts):
    sound, host = in_room(rng, pings(starts)), 0.3 * babble(rng, SECONDS)
    output, rows = removed(host + sound)
    assert min(scores(starts, sound, output - host)) > 20
    assert [row["start_s"] for row in rows] == pytest.approx(starts, abs=0.02)
    assert [row["period_s"] for row in rows] == pytest.approx([2.7] * len(starts), abs=0.01)


def test_so_do_the_first_pings_if_their_echoes_are_new_each_time(rng):
    each = (played(SECONDS, line(at, 3000, at + 0.025, 6000)) for at in BEGINS)
    sound, host = sum(in_room(rng, ping, wet=0.6) for ping in each), 0.1 * babble(rng, SECONDS)
    output, rows = removed(host + sound)
    assert min(scores(BEGINS[:2], sound, output - host)) > 10
    assert len(rows) == len(BEGINS)


def test_blocks_and_threads_change_no_bit(rng):
    audio = in_room(rng, pings(BEGINS)) + 0.3 * babble(rng, SECONDS)
    (output, rows), (other_output, other_rows) = removed(audio), removed(audio, 3, 4099)
    assert np.array_equal(output, other_output)
    assert rows == other_rows


def test_other_sounds_at_its_beats_stay_bit_for_bit(rng):
    audio = in_room(rng, pings(ENDS[:-2])) + 0.3 * babble(rng, SECONDS)
    audio += in_room(rng, played(SECONDS, line(23.3, 4600, 23.34, 3000)))  # backwards
    audio[26 * RATE :][: RATE // 25] += rng.normal(size=RATE // 25)
    output, rows = removed(audio)
    assert len(rows) == len(ENDS) - 2
    assert np.array_equal(output[23 * RATE :], audio[23 * RATE :])


@pytest.mark.parametrize(("wet", "longer", "least_db"), [(0, 1, 35), (0, 1.3, 35), (1, 1.5, 12)])
def test_a_specimen_replaces_no_exact_fit_and_no_longer_ping(rng, wet, longer, least_db):
    late = np.array([27, 33])
    tracks = [line(at, 2000, at + 0.1, 5000) for at in 1 + 2.1 * np.arange(9)]
    tracks += [line(at, 2000, at + 0.1 * longer, 2000 + 3000 * longer) for at in late]
    sound, host = in_room(rng, played(SECONDS, *tracks), wet=wet), 0.1 * babble(rng, SECONDS)
    output, rows = removed(host + sound)
    assert min(scores(late, sound, output - host)) > least_db
    assert rows[-1]["end_hz"] == pytest.approx(2000 + 3000 * longer, rel=0.06)


def test_a_ping_outside_the_limits_stays(rng):
    audio = in_room(rng, pings(BEGINS)) + 0.3 * babble(rng, SECONDS)
    output, rows = removed(audio, time=(21, None))
    assert [row["start_s"] for row in rows] == pytest.approx(BEGINS[1:], abs=0.02)
    assert np.array_equal(output[: 21 * RATE], audio[: 21 * RATE])


def test_a_short_look_ahead_keeps_a_train_that_slows_down(rng):
    starts = np.array([1, 2, 3, 4, 5, 6, 13, 21.5, 30])
    sound, host = in_room(rng, pings(starts)), 0.3 * babble(rng, SECONDS)
    output, _ = removed(host + sound, look_ahead=3)
    assert min(scores(starts[-3:], sound, output - host)) > 20


@pytest.mark.parametrize(("end_hz", "count"), [(3200, 2), (3100, 0)], ids=["the same sweep", "another"])
def test_a_narrow_ping_goes_if_another_window_has_its_twin(rng, end_hz, count):
    sound = in_room(rng, played(SECONDS, line(6, 2400, 6.08, 3200), line(31, 2400, 31.08, end_hz)), wet=0.3)
    noise = 0.02 * rng.normal(size=len(sound))
    output, rows = removed(noise + sound)
    assert len(rows) == count
    assert sum(score > 10 for score in scores([6, 31], sound, output - noise)) == count


@pytest.mark.parametrize("first", [18.2, 11.4], ids=["begins", "ends"])
def test_an_alarms_outer_whoops_go_and_it_is_one_row(rng, first):
    starts = first + 2.9 * np.arange(5)
    whoops = played(SECONDS, *(line(at, 450, at + 0.6, 850) for at in starts), harmonics=(*HORN, 0.3, 0.2))
    sound, host = in_room(rng, whoops), 0.3 * rng.normal(size=len(whoops))
    output, (row,) = removed(host + sound)
    assert min(scores(starts, sound, output - host)) > 8
    assert (row["start_s"], row["end_s"]) == pytest.approx((first, starts[-1] + 0.6), abs=0.1)
    assert row["period_s"] == pytest.approx(2.9, abs=0.02)


def test_pings_with_clearer_overtones_are_listed_by_their_fundamental(rng):
    tracks = (line(at, 450, at + 0.6, 850) for at in 11.4 + 2.9 * np.arange(5))
    sound = in_room(rng, played(SECONDS, *tracks, harmonics=(*HORN, 0.3, 0.2)))
    _, rows = removed(sound + 0.3 * babble(rng, SECONDS))
    assert max(hertz for row in rows for _, hertz in row["track"]) == pytest.approx(850, rel=0.1)


@pytest.mark.parametrize(("look_ahead", "most_s"), [(None, 44), (30, 30), (50, 44)])
def test_the_output_trails_by_no_more_than_the_latency(look_ahead, most_s):
    stage = {"kind": "remove-chirps"} | ({"look-ahead": look_ahead} if look_ahead else {})
    with Pipeline([stage]).stream(RATE, 1) as stream:
        returned = np.cumsum([len(stream.process(np.zeros(RATE // 2))) for _ in range(180)])
        assert (RATE // 2 * np.arange(1, 181) - returned).max() <= stream.latency <= most_s * RATE


def test_cycles_that_another_window_has_listed_get_no_row_of_their_own(rng):
    cycles = tuple(line(at, 450, at + 0.6, 850) for at in 2.9 * np.arange(-3, 2) + 0.1)
    sound = in_room(rng, played(6, *cycles[-2:], harmonics=HORN))
    noise = 0.1 * rng.normal(size=len(sound))
    window = Window((noise + sound)[:, None], 0, (0, len(sound)))
    own, other = (Cleaning(window, RATE, Request(lambda *_: True, blind=False)).search() for _ in range(2))
    other.hints = Hints([], [Event("siren", cycles, 2.9)])
    neighbours = Neighbours(Workers(1))
    neighbours.add(other)
    neighbours.complete(own)
    assert decibels(sound, window.frames[:, 0] - noise) > 10
    assert own.chirps == []
