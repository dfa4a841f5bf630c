import numpy as np
import pytest

from frtaudio import ABCD, lct, roundtrip
from frtaudio.engine.series import run_array
from frtaudio.errors import ParameterError
from frtaudio.stages.roundtrip import RoundTrip
from tests.signals import in_blocks

PAIRS = [("T6", "T5"), ("T2", "T4"), ("T3", "T1"), ("T5", "T1")]
FIGURES = "mse_percent", "real_mse_percent", "worst_mse_percent"


def window_by_window(audio, size, chunk, hop):
    """The experiment as the paper words it: complex and real-part errors, and the averaged audio."""
    first, second = ABCD.named("T6"), ABCD.named("T5")
    errors, total, cover = [], np.zeros(len(audio)), np.zeros(len(audio))
    for start in range(0, len(audio) - chunk + 1, hop):
        sent = np.pad(audio[start : start + chunk], (size - chunk) // 2)
        back = sent
        for matrix in first, second, (second @ first).inverse():
            back = lct(back, matrix, decomposition="type2")
        errors.append(
            [np.sum(abs(back - sent) ** 2), np.sum((back.real - sent) ** 2)] / np.sum(sent**2) * 100
        )
        total[start : start + chunk] += back.real[(size - chunk) // 2 :][:chunk]
        cover[start : start + chunk] += 1
    return np.array(errors), total / np.maximum(cover, 1)


@pytest.mark.parametrize("literal", [False, True])
@pytest.mark.parametrize("hop", [1, 5])
def test_figures_and_audio_equal_the_experiment_done_window_by_window(rng, literal, hop):
    audio = rng.normal(size=400)
    errors, returned = window_by_window(audio, 128, 32, hop)
    options = {"size": 128, "chunk": 32, "hop": hop, "decomposition": "type2", "literal": literal}
    result = roundtrip(audio, samplerate=100, return_audio=True, **options)
    assert result.windows == len(errors)
    assert [result.mse_percent, result.real_mse_percent] == pytest.approx(errors.mean(axis=0), rel=1e-9)
    assert result.worst_mse_percent == pytest.approx(errors[:, 0].max(), rel=1e-9)
    assert result.worst_time_s == errors[:, 0].argmax() * hop / 100
    np.testing.assert_allclose(result.audio[32:-32], returned[32:-32], atol=1e-10)


def test_the_quadratic_form_equals_the_literal_run_when_oversampled(rng):
    audio = rng.normal(size=(300, 2))
    quick, literal = (roundtrip(audio, size=300, oversample=2, literal=each) for each in (False, True))
    assert quick.mse_percent > 1e-3
    for figure in FIGURES:
        assert getattr(quick, figure) == pytest.approx(getattr(literal, figure), rel=1e-9)


@pytest.mark.parametrize(
    ("length", "hop", "windows"), [(52_634, 1, 52_571), (64, 1, 1), (1, 1, 1), (0, 1, 0), (1000, 100, 10)]
)
def test_windows_are_counted_as_in_the_paper(length, hop, windows):
    assert roundtrip(np.ones(length), size=256, hop=hop).windows == windows


def test_silent_windows_are_counted_and_left_out(rng):
    sound = np.pad(rng.normal(size=500), 63)
    alone = roundtrip(sound, size=256)
    padded = roundtrip(np.stack([np.zeros(len(sound) + 9000), np.pad(sound, (9000, 0))], axis=1), size=256)
    assert (padded.windows, padded.silent_windows) == (alone.windows + 9000, 9000)
    assert padded.mse_percent == pytest.approx(alone.mse_percent)
    assert (padded.worst_time_s, padded.worst_channel) == (alone.worst_time_s + 9000, 2)


@pytest.mark.parametrize("pair", PAIRS)
def test_the_papers_pairs_are_lossless_on_the_automatic_grid(rng, pair):
    audio = rng.normal(size=300)
    result = roundtrip(audio, pair, return_audio=True)
    assert result.size <= 4096
    assert result.worst_mse_percent < 1e-18
    np.testing.assert_allclose(result.audio, audio, atol=1e-10)


@pytest.mark.parametrize("seed", range(18))
def test_random_chains_are_lossless_on_the_automatic_grid(seed):
    rng = np.random.default_rng(seed)
    chain = [
        ABCD.rotation(rng.uniform(-4, 4))
        @ ABCD.scaling(np.exp(rng.uniform(-0.8, 0.8)))
        @ ABCD.rotation(rng.uniform(0, 4))
        for _ in range(rng.integers(1, 5))
    ]
    decomposition = ("auto", "type1", "type2")[seed % 3]
    assert roundtrip(rng.normal(size=100), chain, chunk=16, decomposition=decomposition).mse_percent < 1e-18


@pytest.mark.parametrize(
    "chain",
    [
        ["frft:1.2", "frft:1.5"],  # returns -x, were the sign not derived
        ["frft:1", "frft:1"],
        ["frft:0.3", "frft:1.7"],
        ["frft:2", "frft:2"],
        ["abcd:2,0,0,0.5", "abcd:-1,0,3,-1"],
        [[1, 1e-9], [0, 1]],
    ],
)
def test_signs_and_degenerate_products_close_the_loop(rng, chain):
    assert roundtrip(rng.normal(size=100), chain).mse_percent < 1e-18


def test_iwasawa_is_lossless_on_its_own_grid(rng):
    assert (
        roundtrip(rng.normal(size=50), ["frft:0.6", "T4"], chunk=8, decomposition="iwasawa").mse_percent
        < 1e-18
    )


@pytest.mark.parametrize(
    ("chain", "step", "axis"),
    [(["abcd:1,0,4,1", "frft:0.5"], 1, "frequency"), (["frft:0", "abcd:1,3,0,1", "frft:0.5"], 2, "time")],
)
def test_a_lossy_grid_names_the_step_and_a_size_that_would_do(rng, chain, step, axis):
    audio = rng.normal(size=100)
    overflow = roundtrip(audio, chain, size=256).overflow
    assert (overflow["step"], overflow["axis"]) == (step, axis)
    advised = roundtrip(
        audio, chain, size=overflow["lossless_size"], oversample=overflow["lossless_oversample"]
    )
    assert advised.mse_percent < 1e-18
    assert advised.overflow is None


@pytest.mark.parametrize(
    ("options", "note"), [({"operators": "structural"}, "any grid"), ({"via": "T2", "size": 64}, "chain two")]
)
def test_a_result_that_could_mislead_gets_a_note(rng, options, note):
    _, (stage,) = run_array([RoundTrip(**options)], rng.normal(size=100), 1)
    assert note in stage.notes[0]


def test_block_size_and_threads_change_no_bit(rng):
    audio, settings = rng.normal(size=(9000, 2)), RoundTrip(size=128)
    expected, report = in_blocks(settings, audio, 8000, len(audio), 1)
    output, other_report = in_blocks(settings, audio, 8000, 111, 3)
    assert np.array_equal(output, expected)
    assert other_report == report


def test_the_trace_keeps_a_burst_in_place_however_long_the_stream(rng):
    audio = np.zeros(100_000)
    audio[70_000:70_100] = rng.normal(size=100)
    _, (stage,) = run_array([RoundTrip(size=128)], audio, 1)
    middles, means, maxima = stage.tally.trace()
    assert len(middles) <= 1024
    assert np.all(abs(middles[~np.isnan(means)] - 70_018) < 82 + 64)
    assert np.nanmax(maxima) == stage.tally.worst


def test_the_ranking_agrees_with_separate_runs(rng):
    audio = rng.normal(size=(300, 2))
    _, (stage,) = run_array([RoundTrip(chunk=8, size=48, via=["T4", "T1"]).comparison()], audio, 1)
    ranking = stage.report()["ranking"]
    assert len(ranking) == 4 * 3 * 4
    assert [row["mse_percent"] for row in ranking] == sorted(row["mse_percent"] for row in ranking)
    for row in ranking[::7]:
        method = {key: row[key] for key in ("size", "decomposition", "operators")}
        alone = roundtrip(audio, ["T4", "T1"], chunk=8, **method)
        assert (row["mse_percent"], row["real_mse_percent"]) == pytest.approx(
            (alone.mse_percent, alone.real_mse_percent)
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": 32}, "at least 64"),
        ({"size": 10**9}, "at most 1048576"),
        ({"size": "atuo"}, "did you mean 'auto'"),
        ({"oversample": 1}, "oversample: no size is lossless"),
        ({"chain": ["T1"] * 1000}, "1 to 256 transforms"),
        ({"chain": "abcd:1e6,0,0,1e-6"}, "needs more than"),
        ({"chain": "frft:2", "decomposition": "type2"}, "type2 needs B"),
        ({"size": 8192, "decomposition": "iwasawa"}, "limit is"),
        ({"chain": ["T3", "T1"], "decomposition": "iwasawa"}, "iwasawa needs 8192 points"),
        ({"hop": 65, "return_audio": True}, "at most the chunk"),
    ],
)
def test_wrong_options_are_named(options, message):
    with pytest.raises(ParameterError, match=message):
        roundtrip(np.ones(100), **options)


@pytest.mark.parametrize("audio", [[1, np.nan], [1j, 2], np.ones((2, 2, 2)), np.ones((2, 44_100))])
def test_arrays_that_are_not_audio_are_refused(audio):
    with pytest.raises(ParameterError, match="audio"):
        roundtrip(audio)
