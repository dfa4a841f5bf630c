import numpy as np
import pytest
from scipy import signal

from frtaudio import ABCD, frft, order_for_rate
from frtaudio.engine.series import run_array
from frtaudio.errors import FrtAudioWarning, ParameterError
from frtaudio.filters.bands import Bands
from frtaudio.stages.filter import Filter, filter_audio
from tests.signals import decibels, in_blocks, sweep

RATE = 16_000
LENGTH = 3 * RATE


def apply(audio, **options):
    return run_array([Filter(**options)], audio, RATE)[0]


def tone(hz):
    return np.cos(2 * np.pi * hz * np.arange(LENGTH) / RATE) * np.hanning(LENGTH)


@pytest.mark.parametrize(
    "ends",
    [
        (0.5, 300, 2.5, 6000),
        (0.2, 7000, 1.0, 500),
        (1.0, 1000, 1.1, 7000),
        (0.5, 0, 2.5, 8000),
        (1, 440, 2, 440),
    ],
    ids=["rising", "falling", "ping", "meets its mirror at both ends", "steady"],
)
@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_a_sweep_is_stopped_and_what_is_kept_is_the_rest(ends, precision):
    chirp = sweep(LENGTH, RATE, *ends).astype(precision)
    line = [ends[:2], ends[2:]]
    stopped, kept = apply(chirp, sweep=line), apply(chirp, sweep=line, keep=True)
    assert stopped.dtype == precision
    assert decibels(stopped, chirp) < -24
    np.testing.assert_allclose(stopped + kept, chirp, atol=1e-6)


@pytest.mark.parametrize("ends", [(20, 7900), (6000, 150), (440, 440)])
@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_an_exponential_sweep_is_stopped_and_takes_only_its_share_of_noise(rng, ends, precision):
    times = np.arange(2 * RATE) / RATE
    played = signal.chirp(times, ends[0], 2, ends[1], "logarithmic") * signal.windows.tukey(2 * RATE, 0.05)
    audio = np.pad(np.outer(played, [1, -0.5]), ((RATE // 2, RATE // 2), (0, 0))).astype(precision)
    options = {"sweep": [(0.5, ends[0]), (2.5, ends[1])], "law": "exponential"}
    assert decibels(apply(audio, **options), audio) < -35
    noise = rng.normal(size=LENGTH)
    assert decibels(apply(noise, **options, keep=True), noise) < 10 * np.log10(80 / (RATE / 2))


@pytest.mark.parametrize(
    "form", [lambda lines: lines, np.array, lambda lines: [f"{a}:{b},{c}:{d}" for (a, b), (c, d) in lines]]
)
def test_several_sweeps_all_go_even_where_they_cross(form):
    ends = [(0.5, 300, 2.5, 6000), (0.7, 5000, 2.2, 900), (1.0, 1000, 1.1, 7000)]
    chirps = sum(sweep(LENGTH, RATE, *each) for each in ends)
    assert decibels(apply(chirps, sweep=form([[each[:2], each[2:]] for each in ends])), chirps) < -24


def test_the_array_function_takes_plain_frequencies_and_warns_of_each_band_that_misses():
    hum, bass = tone(50), tone(70)
    with pytest.warns(FrtAudioWarning, match="9000:9500 misses"):
        output = filter_audio([hum + bass, hum], RATE, stop=[(45, 55), (9000, 9500)], axis=1)
    assert decibels(output - [bass, 0 * bass], bass) < -40


def test_the_notch_takes_only_its_share_of_noise_and_nothing_outside_its_time(rng):
    noise = rng.normal(size=LENGTH)
    taken = noise - apply(noise, sweep="1:500, 2:6000", width=200)
    assert not taken[: int(0.98 * RATE)].any()
    assert not taken[int(2.02 * RATE) :].any()
    assert decibels(taken, noise[RATE : 2 * RATE]) == pytest.approx(10 * np.log10(200 / (RATE / 2)), abs=1.5)


@pytest.mark.parametrize("ends", [(-1, 500, 1, 3000), (2, 3000, 4, 500)], ids=["start", "end"])
def test_a_sweep_cut_by_either_end_of_the_audio_is_stopped_up_to_that_end(ends):
    chirp = sweep(LENGTH, RATE, *ends)
    assert decibels(apply(chirp, sweep=[ends[:2], ends[2:]], width=400), chirp) < -30


@pytest.mark.parametrize("hop", [None, 100, 1024])
def test_at_order_one_bands_are_frequencies(hop):
    low, middle, high = tone(500), tone(2000), tone(5000)
    mixed = low + middle + high
    assert decibels(apply(mixed, via="frft:1", stop=["400:600", "4000:"], hop=hop) - middle, middle) < -60
    assert decibels(apply(mixed, via="frft:1", pass_="-600:-400", hop=hop) - low, low) < -60


def test_a_narrow_band_gets_frames_that_resolve_it_or_else_a_warning():
    hum, bass = tone(50), tone(70)
    assert decibels(apply(hum + bass, via="frft:1", stop="45:55") - bass, bass) < -40
    _, (stage,) = run_array([Filter(via="frft:0.9", stop="45:55")], hum, RATE)
    assert "a larger size sharpens it" in stage.notes[0]


def test_a_band_in_a_fractional_domain_follows_the_chirp_that_focuses_there():
    size, rate = 1024, 40_000
    order = order_for_rate(rate, size, RATE)
    rising = sweep(size, RATE, 0, 3000 - rate * size / RATE / 2, size / RATE, 3000 + rate * size / RATE / 2)
    centre = 3000 * np.sin(order * np.pi / 2)
    options = {"via": f"frft:{order}", "stop": [centre - 300, centre + 300], "size": size, "hop": size}
    assert decibels(apply(rising, **options), rising) < -40
    assert decibels(apply(rising[::-1], **options), rising) > -3


@pytest.mark.parametrize("order", [0, 0.2, -0.4, 0.5, 0.8, 1.3, 1.9, 2.6, -1])
@pytest.mark.parametrize("size", [1024, 1023])
def test_bands_equal_masking_between_two_transforms(order, size):
    """The twin is the survey's recipe, on one atom in the band and one outside both it and its mirror."""
    matrix, u = ABCD.rotation(order), (np.arange(size) - size // 2) / np.sqrt(size)
    time, frequency = matrix.a * 8, matrix.b * 8

    def atom(time, frequency):
        return np.exp(-np.pi * (u - time) ** 2) * np.cos(2 * np.pi * frequency * u)

    inside, outside = atom(time, frequency), atom(-0.2 * time, -0.2 * frequency)
    mask = abs(u - 9) < 4.5
    rest = frft(frft(inside + outside, order) * ~mask, -order)
    rest = frft(frft(rest, -order) * ~mask, order).real
    band = np.array([4.5, 13.5]) / np.sqrt(size)
    picked = Bands(size, matrix.a, matrix.b, [band], float)((inside + outside)[None])[0]
    assert decibels(inside + outside - picked - rest, inside) < -45
    assert decibels(picked - inside, inside) < -45


def test_nothing_masked_changes_nothing(rng):
    audio = rng.integers(-(2**31), 2**31, (5000, 2)) / 2**31
    for options in {"via": "T1", "stop": "1e6:2e6"}, {"sweep": "10:100,11:200"}:
        output, (stage,) = run_array([Filter(**options)], audio, RATE)
        assert np.array_equal(output, audio)
        assert stage.notes
    for via in "frft:0.7", "frft:0.2":
        assert np.array_equal(np.rint(apply(audio, via=via, pass_=":") * 2**31), audio * 2**31)


@pytest.mark.parametrize(
    "options",
    [
        {"sweep": "1:100,9:7000"},
        {"sweep": ["1:100,9:7000", "2:900,3:50"], "law": "exponential"},
        {"via": "frft:0.3", "pass_": "0:900", "hop": 300},
    ],
)
def test_block_size_and_threads_change_no_bit(rng, options):
    audio = rng.normal(size=(150_000, 2)).astype(np.float32)
    expected, _ = in_blocks(Filter(**options), audio, RATE, len(audio), 1)
    for block, threads in (97, 1), (4096, 2), (50_001, 5):
        assert np.array_equal(in_blocks(Filter(**options), audio, RATE, block, threads)[0], expected)


@pytest.mark.parametrize("shape", [(0,), (1,), (0, 2), (100, 64)])
def test_the_shape_is_kept(rng, shape):
    assert apply(rng.normal(size=shape), via="frft:0.9", stop="100:900").shape == shape


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "sweep: missing"),
        ({"sweep": "1:100"}, "expected T0:F0,T1:F1"),
        ({"sweep": "2:100,1:200"}, "T1 must be later"),
        ({"sweep": "1:100,2:inf"}, "finite"),
        ({"sweep": "1:100,2:9000"}, "above half the sample rate"),
        ({"sweep": "1:100,2:200", "via": "T1"}, "not both"),
        ({"sweep": "1:0,2:200", "law": "exponential"}, "cannot start or end at 0 Hz"),
        ({"stop": "1:2", "law": "linear"}, "law: goes with a sweep"),
        ({"stop": "1:2", "pass_": "3:4"}, "stop: needs either"),
        ({"via": "T1"}, "either bands to stop or"),
        ({"via": "T1", "stop": "2:1"}, "LO must be below HI"),
        ({"via": "T1", "stop": "1:2", "keep": True}, "keep: goes with a sweep"),
        ({"via": "T1", "stop": "1:2", "size": 64, "hop": 65}, "hop: must be at most"),
        ({"via": "T1", "stop": "1:2", "size": 10**12}, "size: must be at most"),
    ],
)
def test_wrong_options_are_named(options, message):
    with pytest.raises(ParameterError, match=message):
        apply(np.zeros(10), **options)
