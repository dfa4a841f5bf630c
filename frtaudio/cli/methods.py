"""frtaudio methods"""

from collections.abc import Iterator
from typing import Annotated

from frtaudio.cli import options
from frtaudio.cli.console import Console, table
from frtaudio.cli.declare import Option
from frtaudio.cli.summaries import Report

_ERRORS = {
    "pulse": "pulse_mse_percent",
    "trapezoid": "trapezoid_mse_percent",
    "DFT": "dft_mse_percent",
    "energy": "energy_change_percent",
    "inverse": "inverse_mse_percent",
    "additivity": "additivity_mse_percent",
}
_KEY = """\
pulse, trapezoid  accuracy: against the integral, on a smooth signal and on one with corners
DFT               order 1 against the DFT, on white noise
energy, inverse   unitarity: the change in the energy of white noise, and its error after ifrft
additivity        orders 0.2 then 0.6 against 0.8, on white noise
call, frame       microseconds of one core: a call with a new order, and a frame of a plan's batch"""


def command(
    size: Annotated[int, Option(metavar="N", help="Samples in a frame.")] = 1024,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """Measure each FrFT method's accuracy and cost."""
    from frtaudio.experiments.methods import compare_methods

    console = Console(as_json, quiet)
    with console.progress("methods") as progress:
        report = compare_methods(size, progress)
    console.finish(report, _summary(report))


def _summary(report: Report) -> Iterator[str]:
    orders = ", ".join(f"{order:g}" for order in report["orders"])
    yield f"N = {report['size']}. Errors are percentages, the worst of the orders {orders}."
    yield ""
    rows = [
        [
            f"{row['method']} {row['approximation'] or ''}",
            "N^2" if row["dense"] else "N log N",
            *(_percent(row[key]) for key in _ERRORS.values()),
            f"{row['new_order_us']:.0f}",
            f"{row['per_frame_us']:.1f}",
        ]
        for row in report["methods"]
    ]
    yield from table(["method", "cost", *_ERRORS, "call", "frame"], rows, left=2)
    yield ""
    yield from _KEY.splitlines()
    if report["left_out"]:
        yield f"Too large for: {', '.join(report['left_out'])}."


def _percent(value: float) -> str:
    return f"{value:.3g}" if value >= 0.1 else f"{value:.0e}".replace("e-0", "e-")
