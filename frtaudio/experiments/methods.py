"""Every FrFT method on one grid: how accurate, how unitary, how additive and how costly each is."""

import cmath
import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from frtaudio.arrays import MAX_DENSE_SIZE, Complex
from frtaudio.engine.workers import Workers
from frtaudio.errors import ParameterError
from frtaudio.experiments.measures import errors_against
from frtaudio.experiments.signals import SIGNALS
from frtaudio.transforms.abcd import ABCD
from frtaudio.transforms.frft import METHODS, FrFT
from frtaudio.transforms.operators import coordinates

ORDERS = (0.2, 0.6, 1.0)  # those of Koç (2019)
# The test signals need a grid from -4 to 4. The upper limit keeps a run within seconds.
SMALLEST, LARGEST = 64, 2**16
_APPROXIMATIONS = {"candan": (2, 8, 32)}
_BATCH_SAMPLES = 2**17
_TIMED_RUNS = 7

Planner = Callable[[float], FrFT]


def compare_methods(size: int, progress: Callable[[int, int], None] | None = None) -> dict[str, Any]:
    """Measure each method that can take `size` samples. `left_out` names the others.

    Errors are percentages of the reference's energy. Times are microseconds of one core, in double precision.
    """
    if not SMALLEST <= size <= LARGEST:
        raise ParameterError("size", f"must be from {SMALLEST} to {LARGEST}, not {size}")
    left_out = [name for name, method in METHODS.items() if method.dense and size > MAX_DENSE_SIZE]
    variants = [(name, k) for name in METHODS if name not in left_out for k in _APPROXIMATIONS.get(name, [2])]
    shape = (max(_BATCH_SAMPLES // size, 8), 2 * size)
    noise = np.random.default_rng(0).normal(size=shape).view(complex)
    rows = []
    with Workers(1):  # which holds BLAS to one thread
        for name, approximation in variants:
            plan = partial(FrFT, size, method=name, approximation=approximation)
            rows.append(
                {
                    "method": name,
                    "approximation": approximation if name in _APPROXIMATIONS else None,
                    "dense": METHODS[name].dense,
                    "pulse_mse_percent": _against_integral(plan, size, "shifted chirped pulse"),
                    "trapezoid_mse_percent": _against_integral(plan, size, "trapezoid"),
                    **_properties(plan, noise[:8]),
                    **_costs(plan, noise),
                }
            )
            if progress:
                progress(len(rows), len(variants))
    return {"size": size, "orders": list(ORDERS), "methods": rows, "left_out": left_out}


def _against_integral(plan: Planner, size: int, name: str) -> float:
    """The worst error over the orders, against the closed form."""
    signal, u = SIGNALS[name], coordinates(size)
    return max(
        _error(plan(a)(signal(u)), cmath.exp(0.25j * math.pi * a) * signal.lct(ABCD.rotation(a), u))
        for a in ORDERS
    )


def _properties(plan: Planner, noise: Complex) -> dict[str, float]:
    """White noise fills the grid's corners, so it shows which properties hold for any input."""
    spectrum = np.fft.fftshift(np.fft.fft(np.fft.ifftshift(noise, -1), norm="ortho"), -1)
    results = {order: plan(order)(noise) for order in ORDERS}
    gains = np.array([np.linalg.norm(y, axis=-1) for y in results.values()]) / np.linalg.norm(noise, axis=-1)
    first, second, _ = ORDERS
    return {
        "dft_mse_percent": _error(plan(1)(noise), spectrum),
        "energy_change_percent": float(100 * np.abs(gains**2 - 1).max()),
        "inverse_mse_percent": max(_error(plan(order).inverse(y), noise) for order, y in results.items()),
        "additivity_mse_percent": _error(plan(second)(results[first]), plan(first + second)(noise)),
    }


def _costs(plan: Planner, noise: Complex) -> dict[str, float]:
    """One frame with a new plan, and one frame of a batch with a kept one. Eigenvectors are cached by now."""
    kept, out = plan(0.6), np.empty_like(noise)
    return {
        "new_order_us": _microseconds(lambda: plan(0.6)(noise[0])),
        "per_frame_us": _microseconds(lambda: kept(noise, out)) / len(noise),
    }


def _microseconds(work: Callable[[], object]) -> float:
    """The least of several runs. A run is repeated until a coarse clock can tell its length."""
    times = []
    for _ in range(_TIMED_RUNS):
        start, calls = time.thread_time(), 0
        while (spent := time.thread_time() - start) < 0.005 or not calls:
            work()
            calls += 1
        times.append(1e6 * spent / calls)
    return min(times)


def _error(result: Complex, reference: Complex) -> float:
    return float(errors_against(result.ravel(), reference.ravel())[0])
