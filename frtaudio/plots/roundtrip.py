"""A round trip's error along time, and the chunk's footprint on the grid after each step."""

from typing import TYPE_CHECKING

import numpy as np

from frtaudio.reversibility.footprint import Grid, Route
from frtaudio.stages.roundtrip import RoundTripStage
from frtaudio.transforms.abcd import ABCD
from frtaudio.transforms.spec import as_spec

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure

_MOST_PANELS = 6
_LEAST_PERCENT = 1e-34  # below the rounding of doubles: where an exact return is drawn
_EDGE = 1 + 1e-9
_SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
_AFTER, _WITHIN, _LOST = "tab:blue", "tab:orange", "tab:red"


def draw_roundtrip(figure: "Figure", stage: RoundTripStage) -> None:
    """Draw a finished round trip."""
    rows = figure.add_gridspec(2, height_ratios=(4, 5))
    above, below = figure.add_subfigure(rows[0]), figure.add_subfigure(rows[1])
    _draw_errors(above.subplots(), stage)
    _draw_footprints(below, stage)


def _draw_errors(axes: "Axes", stage: RoundTripStage) -> None:
    windows, mean, worst = stage.tally.trace()
    seconds = (windows * stage.hop + stage.size / 2) / stage.stream.samplerate
    title = f"Error along time: mean {stage.tally.mean:.3g} %, worst window {stage.tally.worst:.3g} %"
    axes.set(title=title, xlabel="time (s)", ylabel="error energy (% of the window's)")
    if np.isnan(mean).all():
        axes.set_title("Error along time: the audio is silent, so nothing was measured")
        return
    for errors, label, colour in (worst, "worst window", _WITHIN), (mean, "mean", _AFTER):
        # The dots show a lone point between silences, which no line would.
        axes.semilogy(seconds, np.maximum(errors, _LEAST_PERCENT), ".-", c=colour, lw=1, ms=2, label=label)
    if tolerance := stage.settings.tolerance:
        axes.axhline(tolerance, color=_LOST, linestyle="--", linewidth=1, label="tolerance")
    axes.set_xlim(0, seconds[-1] + seconds[0])
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0, ncols=3, frameon=False)


def _shown_steps(route: Route, grid: Grid) -> list[int]:
    """Every step of a short chain. Of a long one, the ends and those around the first overflow."""
    last = int(route.steps[-1])
    overflow = route.overflow(grid)
    centre = overflow.step if overflow else 0
    nearest = sorted(range(1, last), key=lambda step: abs(step - centre))
    return sorted({0, *nearest[: _MOST_PANELS - 2], last})


def _draw_footprints(figure: "SubFigure", stage: RoundTripStage) -> None:
    grid, route = stage.grid, stage.route
    steps = _shown_steps(route, grid)
    names = ["the chunk", *(_name(matrix) for matrix in stage.settings.via), "closing inverse"]
    panels = figure.subplots(1, len(steps), squeeze=False)[0]
    for axes, step in zip(panels, steps, strict=True):
        _draw_step(axes, grid, route, step, f"{step}: {names[step]}")
    panels[0].set_ylabel("frequency (grid half-widths)")
    oversampling = f", oversampled {grid.oversample} times" if grid.oversample > 1 else ""
    some = f" ({len(steps) - 1} of {len(names) - 1} steps)" if len(steps) < len(names) else ""
    figure.suptitle(f"Footprint on the grid of {grid.size} points{oversampling}{some}", fontsize=10)
    entries = {
        label: handle
        for axes in panels
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=4, frameon=False)


def _draw_step(axes: "Axes", grid: Grid, route: Route, step: int, title: str) -> None:
    within = route.matrices[route.steps == step]
    after = route.matrices[route.steps <= step][-1]  # the identity has no factors of its own
    reach = grid.reach(np.array([*within, after])).max(axis=0)
    axes.fill(*_SQUARE.T, facecolor="0.92", edgecolor="0.3", label="the grid")
    if grid.oversample > 1:
        axes.fill(*(_SQUARE * reach).T, fill=False, linestyle=":", label="reach of the interpolation's tails")
    for matrix in within[:-1]:
        corners = grid.outline(matrix)
        axes.fill(*corners.T, fill=False, edgecolor=_WITHIN, linewidth=0.8, label="within the step")
    axes.fill(*grid.outline(after).T, color=_AFTER, alpha=0.7, label="after the step")
    lost = reach.max() > _EDGE
    axis = ("time", "frequency")[int(reach.argmax())]
    verdict = f"overflows in {axis}" if lost else "fits"
    axes.set_title(
        f"{title}\n{verdict}\nneeds {reach.max():.0%} of the grid",
        color=_LOST if lost else "black",
        fontsize=9,
    )
    axes.set(aspect="equal", adjustable="datalim", xlabel="time (grid half-widths)")


def _name(matrix: ABCD) -> str:
    """A label short enough for a panel."""
    if (matrix.a, matrix.b) == (matrix.d, -matrix.c):
        return f"frft:{np.arctan2(matrix.b, matrix.a) * 2 / np.pi:.4g}"
    spec = as_spec(matrix)
    return ", ".join(f"{entry:.2g}" for entry in np.ravel(matrix)) if ":" in spec else spec
