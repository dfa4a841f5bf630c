"""Transforms on arrays, beside their peers. Everything here runs on one thread."""

import itertools
from collections.abc import Callable

import numpy as np
import scipy.fft
from threadpoolctl import threadpool_limits

from benchmarks.harness import faster, peer, race, require, row, verdict
from frtaudio import ABCD, LCT, FrFT, frft, lct, roundtrip
from frtaudio.arrays import Complex

ORDER = 0.7
PRECISIONS = {"single": np.complex64, "double": np.complex128}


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


def batch_of_frames(precision: str) -> None:
    x, plan = pulses(1024, 1024, PRECISIONS[precision]), FrFT(1024, ORDER)
    out, rotation, work = np.empty_like(x), ABCD.rotation(ORDER), f"FrFT plan, 1024 x 1024, {precision}"
    check(work, plan(x, out), rotation, ORDER)
    with peer(work):
        import torch
        from torch_frft.frft_module import frft as torch_frft

        tensor = torch.from_numpy(x)
        check("torch-frft", torch_frft(tensor, ORDER).numpy(), rotation, ORDER)
        faster(
            work,
            "torch-frft `frft`",
            *race(lambda: plan(x, out), lambda: torch_frft(tensor, ORDER), rounds=7),
            40,
        )
    twin = numpy_frft(1024, PRECISIONS[precision])
    check("NumPy", twin(x), rotation, ORDER)
    faster(work, "NumPy and scipy.fft", *race(lambda: plan(x, out), lambda: twin(x), rounds=41), 2.5)


def bare_ffts(x: Complex, count: int) -> list[Callable[[], None]]:
    """`count` FFTs of every frame of `x`: on the whole batch, and in blocks that fit the cache."""
    import pyfftw

    source, out = pyfftw.byte_align(x), pyfftw.empty_aligned(x.shape, x.dtype)

    def in_blocks(rows: int) -> Callable[[], None]:
        scratch = [pyfftw.empty_aligned((rows, x.shape[1]), x.dtype) for _ in range(2)]
        fft = pyfftw.FFTW(*scratch, flags=["FFTW_MEASURE"])
        blocks = [slice(first, first + rows) for first in range(0, len(x), rows)]
        routes = [[source[block], *scratch[: count - 1], out[block]] for block in blocks]
        hops = [hop for route in routes for hop in itertools.pairwise(route)]

        def run() -> None:
            for hop in hops:
                fft.update_arrays(*hop)
                fft.execute()

        run()
        expected = x[-1].astype(complex)
        for _ in range(count):
            expected = np.fft.fft(expected)
        require(abs(out[-1] - expected).max() < 1e-4 * abs(expected).max(), "pyFFTW")
        return run

    return [in_blocks(len(x)), in_blocks(max(2**18 // x[0].nbytes, 1))]


def beside_bare_ffts(precision: str, fractional: bool) -> None:
    """One row for all sizes, which gives the times at the worst of them."""
    work = f"{'FrFT' if fractional else 'Type II LCT'} plan, N = 256 to 65,536, {precision}"
    matrix = ABCD.rotation(ORDER) if fractional else ABCD.named("T5")
    with peer(work):
        results = []
        for size in (256, 1024, 4096, 16_384, 65_536):
            x = pulses(2**20 // size, size, PRECISIONS[precision])
            out = np.empty_like(x)
            plan = FrFT(size, ORDER) if fractional else LCT(size, matrix, decomposition="type2")
            check(work, plan(x, out), matrix, ORDER * fractional)
            ours, *theirs = race(lambda: plan(x, out), *bare_ffts(x, 2 + fractional), rounds=21)  # noqa: B023
            best = min(theirs, key=lambda times: times.median)
            results.append((ours.median / best.median, size, ours, best))
        ratio, size, ours, best = max(results)
        spread = f"{min(results)[0]:.2f} to {ratio:.2f}x slower, most at {size}"
        row(work, f"{2 + fractional} bare FFTs in pyFFTW", ours, best, spread, "2x", verdict(ratio <= 2))


def single_call(method: str, target: float) -> None:
    work = f"`{method}`, N = 1024, a new order each call"
    with peer(work):
        import torch
        from torch_frft.dfrft_module import dfrft
        from torch_frft.frft_module import frft as torch_frft

        # Single precision, which is torch-frft's own. Its dfrft takes frames with u = 0 first.
        x, discrete = pulses(1, 1024, np.complex64)[0], method == "candan"
        tensor, theirs = (
            (torch.from_numpy(np.fft.ifftshift(x)), dfrft) if discrete else (torch.from_numpy(x), torch_frft)
        )
        result = theirs(tensor, ORDER).numpy()
        check(
            "torch-frft", np.fft.fftshift(result) if discrete else result, ABCD.rotation(ORDER), ORDER, 0.02
        )
        check(work, frft(x, ORDER, method=method), ABCD.rotation(ORDER), ORDER, 0.02)
        orders = itertools.count(0.6, 1e-5)
        contestants = lambda: frft(x, next(orders), method=method), lambda: theirs(tensor, next(orders))
        faster(
            work,
            f"torch-frft `{theirs.__name__}`",
            *race(*contestants, rounds=7, calls=10 if discrete else 200),
            target,
        )


def laughter() -> None:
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
    quick, literal, theirs = race(ours(False), ours(True), dense, rounds=3)
    require(np.allclose(answers, answers[-1], rtol=1e-9), "the laughter experiment")
    work = "laughter experiment, 52,571 windows, N = 1024"
    faster(work, "batched dense products", quick, theirs, 500)
    faster("the same with `--literal`", "batched dense products", literal, theirs, 10)


def run() -> None:
    with peer("one thread for PyTorch"):
        import torch

        torch.set_num_threads(1)
        torch.set_grad_enabled(False)
    frft(np.ones(4), ORDER, method="candan")  # loads the kernels' BLAS, so that the limit reaches it
    with threadpool_limits(1):
        for precision in PRECISIONS:
            batch_of_frames(precision)
        for fractional, precision in itertools.product((True, False), PRECISIONS):
            beside_bare_ffts(precision, fractional)
        single_call("fast", 25)
        single_call("candan", 100)
        laughter()
