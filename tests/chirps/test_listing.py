import numpy as np
import pytest

from frtaudio.chirps.chirp import describe, report_of
from frtaudio.chirps.rows import across_modes, in_trains, join_pieces
from frtaudio.chirps.sources import Place, Source, Sources
from frtaudio.chirps.track import Event, Track, joined
from frtaudio.cli import summaries
from frtaudio.stages.remove_chirps import RemoveChirps, detect_chirps
from tests.chirps.rooms import HORN, in_room, line, played, train, wail
from tests.chirps.scenes import RATE, babble
from tests.signals import in_blocks


def report_on(rng, sound, **settings):
    audio = sound + 0.1 * rng.normal(size=len(sound))
    return in_blocks(RemoveChirps(**settings), audio[:, None], RATE, len(audio), 1)[1]


@pytest.mark.parametrize(
    ("kind", "track", "harmonics"),
    [("sweep", line(1, 300, 5, 7000), (1,)), ("siren", wail(1, 6), HORN), ("siren", wail(1, 6, 0.3), HORN)],
    ids=["sweep", "wail", "yelp"],
)
def test_an_echoing_source_is_one_row_with_its_kind_and_track(rng, kind, track, harmonics):
    sound = in_room(rng, played(7, track, harmonics=harmonics))
    (chirp,) = detect_chirps(sound + 0.5 * babble(rng, 7), RATE)
    assert chirp.kind == kind
    assert (chirp.start_s, chirp.end_s) == pytest.approx((track.start, track.end), abs=0.35)
    seconds, hertz = np.transpose(chirp.track)
    assert np.median(abs(hertz / track.at(seconds) - 1)) < 0.03


def test_a_train_is_a_row_for_each_ping_and_one_line_in_the_terminal(rng):
    pings = train(12, 0.35)
    report = report_on(rng, in_room(rng, played(5, *pings)))
    assert [row["start_s"] for row in report["chirps"]] == pytest.approx([p.start for p in pings], abs=0.02)
    assert {row["kind"] for row in report["chirps"]} == {"ping"}
    _, _, only = summaries.chirps(report)
    assert "12 pings every 0.350 s" in only


def test_pings_that_keep_no_time_are_a_line_for_each_pitch_without_a_period(rng):
    pings = [line(at, 700, at + 0.08, 3000) for at in (0.3, 0.9, 2.2, 2.65, 4.1)]
    pings += [line(at, 4000, at + 0.08, 7500) for at in (0.6, 1.5, 3.2, 3.7)]
    _, _, low, high = summaries.chirps(report_on(rng, in_room(rng, played(5, *pings), wet=3)))
    assert "5 pings  " in low
    assert "4 pings  " in high


def test_only_sweeps_that_are_alike_make_a_train():
    tracks = [*train(4, 0.5), line(1, 5000, 1.08, 1000), line(3, 1000, 3.4, 5000)]
    listed = in_trains([describe(track, "sweep", -20) for track in tracks])
    assert [(chirp.kind, chirp.period_s) for chirp in listed] == [
        ("ping", pytest.approx(0.5)) if track in (0, 1, 3, 4) else ("sweep", None) for track in range(6)
    ]


def test_like_sweeps_at_odd_times_are_no_train():
    sweeps = [describe(line(at, 5000, at + 0.1, 1000), "sweep", -20) for at in (0.3, 1.0, 3.6, 4.0, 5.4)]
    assert in_trains(sweeps) == sweeps


def test_pings_that_went_one_by_one_are_no_near_miss(rng):
    report = report_on(rng, played(3, *train(3, 0.8)))
    assert (len(report["chirps"]), report["near_misses"]) == (3, [])


def test_the_terminal_gives_a_wails_range():
    report = report_of([describe(wail(1, 6), "siren", -20)], [])
    low, high, *rate, _ = list(summaries.chirps(report))[-1].split()[4:]
    assert (float(low), float(high)) == pytest.approx((700, 1500), abs=5)
    assert rate == ["up", "and", "down"]


def test_pieces_from_two_windows_join_only_if_they_share_a_track():
    whole, other = wail(10, 30), describe(line(19, 3000, 23, 6000), "sweep", -20)
    early, late = (describe(whole.between(*span), "siren", -20) for span in ((10, 24), (20, 30)))
    ended, (chirp,) = join_pieces([other, early], [late])
    assert ended == [other]
    assert (chirp.start_s, chirp.end_s, chirp.level_db) == pytest.approx((10, 30, -20))


def test_a_near_miss_is_mentioned_explained_and_taken_by_the_sensitivity_that_is_advised(rng):
    cry = in_room(rng, played(3, line(1, 600, 2, 1000), harmonics=HORN), 0.2)
    report = report_on(rng, cry)
    (miss,) = report["near_misses"]
    assert (miss["start_s"], miss["end_s"]) == pytest.approx((1, 2), abs=0.2)
    plain, explained = ("\n".join(summaries.chirps(report, explain=each)) for each in (False, True))
    assert plain.startswith("No chirps found, but")
    assert "--sensitivity 2" in plain
    assert miss["reason"] in explained
    assert miss["reason"] not in plain
    raised = report_on(rng, cry, sensitivity=2)
    assert (len(raised["chirps"]), raised["near_misses"]) == (1, [])


def test_noise_has_no_near_miss(rng):
    assert list(summaries.chirps(report_on(rng, np.zeros(3 * RATE)))) == ["No chirps found."]


@pytest.mark.parametrize(
    ("yelp", "count"),
    [(wail(4, 7, 0.3), 1), (wail(5, 8, 0.3), 2), (wail(1, 5, 0.3), 2), (wail(4, 7, 0.3).moved(times=2), 2)],
    ids=["it takes over", "after a pause", "at the same time", "an octave higher"],
)
def test_a_siren_that_changes_its_mode_is_one_row(yelp, count):
    rows = across_modes([describe(yelp, "siren", -20, 0.3), describe(wail(0, 4.1), "siren", -20, 3.3)])
    assert len(rows) == count
    assert (rows[0].start_s, rows[-1].end_s) == pytest.approx((0, yelp.end))
    assert rows[-1].period_s == (None if count == 1 else 0.3)


def test_a_wail_that_stops_half_way_through_a_yelps_range_is_the_same_siren():
    modes = wail(0, 4, 0.3), line(4, 1000, 5.5, 720)
    assert len(across_modes([describe(each, "siren", -20) for each in modes])) == 1


def test_a_narrow_yelp_after_a_wide_one_is_another_siren():
    seconds, hertz = wail(4, 7, 0.2)
    modes = wail(0, 4, 0.3), Track(seconds, 1000 + hertz / 3)
    assert len(across_modes([describe(each, "siren", -20) for each in modes])) == 2


def test_a_faint_sweep_during_a_loud_siren_has_its_own_row(rng):
    siren = in_room(rng, played(9, wail(0.5, 8.5)))
    audio = siren + 0.03 * played(9, line(3, 5000, 6, 7500)) + 0.003 * rng.normal(size=len(siren))
    assert [chirp.kind for chirp in detect_chirps(audio, RATE)] == ["siren", "sweep"]


@pytest.mark.parametrize(("period", "count"), [(0.301, 1), (0.32, 2)])
def test_a_yelp_that_is_found_twice_is_one_row_and_another_yelp_is_a_second(period, count):
    sources = Sources(Place(0, 9), lambda chirp, cut: True)
    for each, (low, high), power in (0.3, (700, 1500), 1.0), (period, (1700, 1250), 0.5):
        cycles = tuple(line(at, low, at + each, high) for at in 1 + each * np.arange(20))
        yelp = Event("siren", cycles, each, tuple(cycle.start for cycle in cycles))
        sources.found.append(Source(yelp, [(joined(cycles), power)], power))
    assert len(list(sources.chirps())) == count


def test_only_what_is_far_fainter_than_a_siren_and_sounds_with_it_is_a_trifle():
    sources, siren = Sources(Place(0, 20), lambda chirp, cut: True), Event("siren", (wail(1, 9),))
    sources.found.append(Source(siren, [], 1.0))
    overtone = Event("siren", (wail(1, 9).moved(0.05, 2),))
    during, after = (Event("sweep", (line(at, 5000, at + 0.2, 7000),)) for at in (3, 12))
    assert [sources.least_power(each) for each in (overtone, during, after)] == [1e-3, 1e-6, 0]


def test_the_level_of_a_siren_with_faint_echoes_counts_its_direct_sound(rng):
    siren = in_room(rng, played(11, wail(1, 10), harmonics=HORN), 0.3, 0.1)
    (found,) = detect_chirps(siren + 0.003 * rng.normal(size=len(siren)), RATE)
    assert found.level_db == pytest.approx(10 * np.log10(np.sum(np.square(HORN)) / 2), abs=1)
