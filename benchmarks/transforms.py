"""Transforms on arrays, beside their peers. Everything here runs on one thread."""

import itertools
from collections.abc import Callable, Iterable
from functools import partial
from types import ModuleType

import numpy as np
import scipy.fft
from threadpoolctl import threadpool_limits

from benchmarks.harness import Bench, compare, race, require, row
from frtaudio import ABCD, LCT, FrFT, frft, lct, roundtrip
from frtaudio.arrays import Complex

ORDER = 0.7
PRECISIONS = {"single": np.complex64, "double": np.complex128}
SIZES = (256, 1024, 4096, 16_384)
SAMPLES, BLOCK = 2**20, 16_384


def grid(size: int) -> Complex:
    return (np.arange(size) - size // 2) / np.sqrt(size) + 0j


def pulses(count: int, size: int, dtype: type) -> Complex:
    """Frames of exp(-pi u^2 (1 + i)), over a floor of noise that keeps subnormal numbers out."""
    floor = 1e-9 * np.random.default_rng(0).normal(size=(count, size))
    return (np.exp(-np.pi * grid(size) ** 2 * (1 + 1j)) + floor).astype(dtype)


def check(name: str, result: Complex, matrix: ABCD, order: float = 0, tolerance: float = 1e-3) -> None:
    """Hold a transform of `pulses` to the closed form for a Gaussian; `order` adds the FrFT's phase."""
    before = 1j * (1 + 1j)
    divisor = matrix.a + matrix.b * before
    exact = np.exp(1j * np.pi * (matrix.c + matrix.d * before) / divisor * grid(result.shape[-1]) ** 2)
    require(abs(result - exact * np.exp(1j * np.pi * order / 4) / np.sqrt(divisor)).max() < tolerance, name)


def numpy_frft(size: int, dtype: type) -> Callable[[Complex], Complex]:
    """The `fast` method for an even size, on whole arrays, in place, with its tables made beforehand."""
    rest, squares = (ORDER - 1) * np.pi / 2, grid(size) ** 2
    centring = (-1.0) ** np.arange(size)
    chirp = np.exp(-1j * np.pi * np.tan(rest / 2) * squares)
    kernel = np.fft.ifftshift(np.exp(-1j * np.pi * np.sin(rest) * squares))
    tables = (
        centring,
        chirp * centring * (-1) ** (size // 2) / np.sqrt(size),
        kernel,
        chirp * np.exp(0.5j * rest),
    )
    first, *others = (table.astype(dtype) for table in tables)

    def transform(x: Complex) -> Complex:
        y = x * first
        for fft, table in zip((scipy.fft.fft, scipy.fft.fft, scipy.fft.ifft), others, strict=True):
            y = fft(y, overwrite_x=True)
            y *= table
        return y

    return transform


def serial_torch() -> ModuleType:
    import torch

    torch.set_num_threads(1)
    torch.set_grad_enabled(False)
    return torch


def checked_frft(size: int, precision: str) -> tuple[Complex, Callable[[], object]]:
    """Frames, and a call of a plan on them."""
    x = pulses(SAMPLES // size, size, PRECISIONS[precision])
    ours = partial(FrFT(size, ORDER), x, np.empty_like(x))
    check("FrFT plan", ours(), ABCD.rotation(ORDER), ORDER)
    return x, ours


def beside_numpy(precision: str) -> None:
    x, ours = checked_frft(1024, precision)
    theirs = partial(numpy_frft(1024, PRECISIONS[precision]), x)
    check("NumPy", theirs(), ABCD.rotation(ORDER), ORDER)
    compare(f"FrFT plan, N = 1024, {precision}", "NumPy and scipy.fft", *race(ours, theirs, rounds=41))


def beside_torch(precision: str) -> None:
    torch = serial_torch()
    from torch_frft.frft_module import frft as torch_frft

    x, ours = checked_frft(1024, precision)
    theirs = partial(torch_frft, torch.from_numpy(x), ORDER)
    check("torch-frft", theirs().numpy(), ABCD.rotation(ORDER), ORDER)
    compare(f"FrFT plan, N = 1024, {precision}", "torch-frft `frft`", *race(ours, theirs, rounds=7))


def bare_ffts(x: Complex, count: int) -> Callable[[], None]:
    """As many FFTs as `count` for each frame of `x`, but all on one block that stays in the cache."""
    import pyfftw

    block = x[: BLOCK // x.shape[1]]
    source, out = (pyfftw.empty_aligned(block.shape, x.dtype) for _ in range(2))
    fft = pyfftw.FFTW(source, out, flags=["FFTW_MEASURE"])
    source[...] = block

    def repeat() -> None:
        for _ in range(count * x.size // BLOCK):
            fft.execute()

    repeat()
    require(abs(out - np.fft.fft(block)).max() < 1e-4 * abs(out).max(), "pyFFTW")
    return repeat


def beside_fftw(precision: str, fractional: bool = True) -> None:
    """One row for all sizes, which gives the times at the worst of them."""
    results = []
    for size in SIZES:
        x, ours = checked_frft(size, precision)
        if not fractional:
            ours = partial(LCT(size, "T5", decomposition="type2"), x, np.empty_like(x))
            check("LCT plan", ours(), ABCD.named("T5"))
        results.append(race(ours, bare_ffts(x, 2 + fractional), rounds=41))
    ratios = [ours.median / theirs.median for ours, theirs in results]
    row(
        f"{'FrFT' if fractional else 'Type II LCT'} plan, N = {', '.join(map(str, SIZES))}, {precision}",
        f"its {2 + fractional} bare FFTs in pyFFTW",
        *results[np.argmax(ratios)],
        ", ".join(f"{ratio:.2f}" for ratio in ratios) + "x the time",
    )


def single_call(method: str) -> None:
    torch = serial_torch()
    from torch_frft.dfrft_module import dfrft
    from torch_frft.frft_module import frft as torch_frft

    # Single precision, which is torch-frft's own. Its dfrft takes frames with u = 0 first.
    x, discrete = pulses(1, 1024, np.complex64)[0], method == "candan"
    tensor, theirs = (
        torch.from_numpy(np.fft.ifftshift(x) if discrete else x),
        dfrft if discrete else torch_frft,
    )
    result = theirs(tensor, ORDER).numpy()
    check("torch-frft", np.fft.fftshift(result) if discrete else result, ABCD.rotation(ORDER), ORDER, 0.02)
    check(method, frft(x, ORDER, method=method), ABCD.rotation(ORDER), ORDER, 0.02)
    orders = itertools.count(0.6, 1e-5)
    contestants = lambda: frft(x, next(orders), method=method), lambda: theirs(tensor, next(orders))
    times = race(*contestants, rounds=7, calls=10 if discrete else 200)
    compare(f"`{method}`, N = 1024, a new order each call", f"torch-frft `{theirs.__name__}`", *times)


def laughter(bench: Bench) -> None:
    """Both sides build their matrices or plans inside the timing, as the experiment would."""
    audio, size, chunk = np.random.default_rng(0).normal(size=52_634), 1024, 64
    first, second = ABCD.named("T6"), ABCD.named("T5")
    answers = []

    def dense() -> None:
        steps = first, second, (second @ first).inverse()
        matrices = [lct(np.eye(size), step, decomposition="type2") for step in steps]
        windows, middle = np.lib.stride_tricks.sliding_window_view(audio, chunk), (size - chunk) // 2
        errors = []
        for chunks in np.array_split(windows, 26):
            sent = np.pad(chunks, ((0, 0), (middle, middle))).astype(complex)
            lost = sent @ matrices[0] @ matrices[1] @ matrices[2] - sent
            errors.append(100 * np.vecdot(lost, lost).real / np.vecdot(chunks, chunks))
        answers.append(np.concatenate(errors).mean())

    def ours(literal: bool) -> Callable[[], None]:
        options = {"size": size, "decomposition": "type2", "literal": literal, "threads": 1}
        return lambda: answers.append(roundtrip(audio, **options).mse_percent)

    race(ours(False), ours(True), rounds=1)
    with threadpool_limits(1):
        quick, literal, theirs = race(ours(False), ours(True), dense, rounds=bench.rounds)
    require(np.allclose(answers, answers[-1], rtol=1e-9), "the laughter experiment")
    work = "laughter experiment, 52,571 windows, N = 1024"
    compare(work, "batched dense products", quick, theirs)
    compare("the same with `--literal`", "batched dense products", literal, theirs)


def for_each(measure: Callable[[str], None], cases: Iterable[str]) -> Callable[[Bench], None]:
    def part(_: Bench) -> None:
        with threadpool_limits(1):
            for case in cases:
                measure(case)

    return part


PARTS = {
    "fftw": for_each(beside_fftw, PRECISIONS),
    "fftw-lct": for_each(partial(beside_fftw, fractional=False), PRECISIONS),
    "numpy": for_each(beside_numpy, PRECISIONS),
    "torch": for_each(beside_torch, PRECISIONS),
    "one-call": for_each(single_call, ("fast", "candan")),
    "laughter": laughter,
}
