import numpy as np
import pytest

from frtaudio.chirps.find.repeats import evidence_of
from frtaudio.chirps.judge.wails import is_of_a_wail
from frtaudio.chirps.kinds.repeats import repeating
from frtaudio.chirps.kinds.search import Search
from frtaudio.chirps.track import Event, joined
from tests.chirps.rooms import channels, in_room, line, played, wail
from tests.chirps.scenes import RATE, babble, removal

BRIGHT = 1 / np.arange(1, 5)


def under_speech(rng, *tracks):
    sound = in_room(rng, played(10, *tracks, harmonics=BRIGHT))
    return evidence_of(channels(sound + babble(rng, 10)), RATE)


@pytest.mark.parametrize(("kind", "harmonic"), [("siren", 1), ("ping", 4)])
@pytest.mark.parametrize("has_pauses", [True, False], ids=["whoop", "wail"])
def test_a_wail_glides_back_between_its_rises_and_a_whoop_does_not(rng, has_pauses, kind, harmonic):
    siren = wail(0, 9.9)
    rises = [siren.between(start + 0.3, start + 1.4) for start in (0, 3.3, 6.6)]
    event = Event(kind, tuple(each.moved(times=harmonic) for each in rises), 3.3)
    evidence = under_speech(rng, *(rises if has_pauses else [siren]))
    assert is_of_a_wail(event, evidence, lambda: [Event("siren", (siren,))]) != has_pauses


def test_the_way_back_may_be_far_quicker_than_the_leg(rng):
    falls = tuple(line(start, 1600, start + 2.4, 750) for start in (0, 3.3, 6.6))
    rises = [line(each.end, 750, each.end + 0.45, 1600) for each in falls]
    siren = joined(sorted([*falls, *rises], key=lambda each: each.start))
    assert is_of_a_wail(
        Event("siren", falls, 3.3), under_speech(rng, siren), lambda: [Event("siren", (siren,))]
    )


def test_pieces_stay_unless_a_siren_is_traced_along_them_and_through_their_pauses(rng):
    siren = wail(0, 9.9)
    event = Event("siren", tuple(siren.between(start + 0.3, start + 1.4) for start in (0, 3.3, 6.6)), 3.3)
    evidence = under_speech(rng, siren)
    assert not is_of_a_wail(event, evidence, list)
    assert not is_of_a_wail(event, evidence, lambda: [event])
    assert not is_of_a_wail(event, evidence, lambda: [Event("siren", (wail(0, 9.9, 2.5).moved(times=1.3),))])


@pytest.mark.parametrize("period", [0.5, 2], ids=["yelp", "wail"])
def test_a_yelp_that_a_wail_only_crosses_is_a_patchwork(rng, period):
    yelp = Event("siren", tuple(wail(start, start + 0.5, 0.5) for start in np.arange(1, 9, 0.5)), 0.5)
    evidence = under_speech(rng, wail(1, 9, period))
    assert is_of_a_wail(yelp, evidence, lambda: [yelp]) == (period == 2)


def test_no_leg_of_a_wail_is_found_as_a_source_that_repeats(rng):
    sound = played(10, wail(0.5, 9.5, 2.2), harmonics=BRIGHT) + babble(rng, 10) / 2
    events = [each for each in repeating(Search(channels(sound), RATE)) if isinstance(each, Event)]
    assert [(each.is_rough, len(each.middle.legs(0.08))) for each in events] == [(True, 2)]  # only the whole


@pytest.mark.parametrize("hertz", [(800, 1700), (3500, 2000)])
def test_brief_slow_pings_go_though_the_speech_between_them_may_pass_for_a_way_back(rng, hertz):
    ping = line(0, hertz[0], 0.15, hertz[1])
    pings = in_room(rng, played(12, *(ping.moved(0.7 + 1.8 * k) for k in range(6)), harmonics=BRIGHT))
    assert removal(babble(rng, 12), pings / pings.std())[0] > 12


def test_a_sonar_that_sweeps_up_and_down_by_turns_still_goes(rng):
    pair = line(0, 4200, 0.6, 5200), line(1.1, 5200, 1.7, 4200)
    pings = in_room(rng, played(12, *(each.moved(0.4 + 2.2 * k) for k in range(5) for each in pair)), 0.8, 2)
    score, found = removal(babble(rng, 12), pings / pings.std())
    assert score > 15
    assert "siren" not in {chirp.kind for chirp in found}
