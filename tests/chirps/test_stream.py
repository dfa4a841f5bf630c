import gc
import tracemalloc

import numpy as np
import pytest

from frtaudio import Pipeline
from frtaudio.stages.remove_chirps import RemoveChirps, detect_chirps, remove_chirps
from tests.chirps.rooms import HORN, in_room, line, played, wail
from tests.chirps.scenes import RATE, babble
from tests.signals import decibels, in_blocks

SEAM_S = 22  # where the second window takes over


def test_a_masked_siren_across_a_seam_is_one_row_whatever_the_blocks_and_threads(rng):
    siren = in_room(rng, played(28, wail(17, 27), harmonics=HORN))[:, None]
    noise = 0.1 * rng.normal(size=siren.shape)
    output, report = in_blocks(RemoveChirps(), siren + noise, RATE, len(siren), 1)
    other_output, other_report = in_blocks(RemoveChirps(), siren + noise, RATE, 4099, 3)
    assert np.array_equal(output, other_output)
    assert report == other_report
    (row,) = report["chirps"]
    assert row["kind"] == "siren"
    assert (row["start_s"], row["end_s"]) == pytest.approx((17, 27), abs=0.4)
    seam = slice(int((SEAM_S - 0.25) * RATE), int((SEAM_S + 0.25) * RATE))
    assert decibels(siren[seam], (output - noise)[seam]) > 12


@pytest.mark.parametrize("start", [SEAM_S - 4.5, SEAM_S - 1])
def test_an_echoing_sweep_across_a_seam_is_one_row(rng, start):
    sweep = in_room(rng, played(28, line(start, 300, start + 5.5, 7000)))
    (chirp,) = detect_chirps(sweep + 0.1 * rng.normal(size=len(sweep)), RATE)
    assert chirp.kind == "sweep"
    assert (chirp.start_s, chirp.end_s) == pytest.approx((start, start + 5.5), abs=0.2)


@pytest.mark.parametrize("look_ahead", [2, 3.7])
def test_the_output_never_lags_by_more_than_the_look_ahead(rng, look_ahead):
    fed = returned = 0
    with Pipeline([{"kind": "remove-chirps", "look-ahead": look_ahead}]).stream(RATE, 1) as stream:
        for size in rng.integers(1, 600, 500):
            fed += size
            returned += len(stream.process(np.zeros(size)))
            assert fed - returned <= stream.latency <= look_ahead * RATE
        assert returned + len(stream.flush()) == fed


def test_audio_beyond_the_look_ahead_changes_nothing(rng):
    audio = played(6, line(1, 400, 5, 6000)) + 0.05 * rng.normal(size=6 * RATE)
    whole, cut = (remove_chirps(audio[: seconds * RATE], RATE, look_ahead=2) for seconds in (6, 4))
    assert np.array_equal(whole[: 2 * RATE], cut[: 2 * RATE])
    assert not np.array_equal(whole[: 2 * RATE], audio[: 2 * RATE])


@pytest.mark.parametrize("start", [0.2, 1.5, 1.95])
def test_a_dry_sweep_still_loses_20_db_at_the_least_look_ahead(rng, start):
    sweep, noise = played(5, line(start, 400, start + 2, 6000)), 0.05 * rng.normal(size=5 * RATE)
    output, report = in_blocks(RemoveChirps(look_ahead=2), (sweep + noise)[:, None], RATE, RATE, 1)
    assert decibels(sweep, output[:, 0] - noise) > 20
    assert len(report["chirps"]) == 1


def test_no_windows_arrays_wait_for_the_garbage_collector(rng):
    """The command line collects seldom, so arrays in a cycle of references would pile up."""
    audio = babble(rng, 8) + in_room(rng, played(8, line(1, 800, 1.2, 6000), wail(2, 7.5)))
    remove_chirps(audio, RATE)  # loading kernels leaves garbage of its own
    gc.disable()
    tracemalloc.start()
    try:
        remove_chirps(audio, RATE)
        held, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
        gc.enable()
    assert held < audio.nbytes / 2
