"""Find fast sweeps that a room has smeared into a band. They leave no ridge, but their front is sharp."""

from typing import NamedTuple

import numpy as np

from frtaudio.chirps.find.evidence import Evidence, Passage, front_evidence, paths, slopes_up_to
from frtaudio.chirps.find.laws import longest_in, straying
from frtaudio.chirps.find.legs import ripple
from frtaudio.chirps.track import Track
from frtaudio.kernels.means import box_mean

_POOLED = 4  # bins in a row
_BACK, _BEFORE = 4, 2  # frames: a cell is compared with those from 6 to 2 earlier
_PIECE, _SLOPES = 3, slopes_up_to(36, 4)
_TOLLS = np.where(abs(_SLOPES) < 2, 3.0, 0.8) * _PIECE  # slower ones are ridges
_COSTS = (8.0, 0.5, 100.0)  # of a start, a bend and a corner
_LEAST_AREA, _STRAYS = 700.0, 0.1  # of a path that is worth carrying on along its law
_RISEN = 1.0  # nats of power, over the cells ahead


class Front(NamedTuple):
    """A lawful track, the share of it where the power has `risen` and stays, and the `ripple` behind it."""

    track: Track
    risen: float
    ripple: float


def _front(track: Track, power: Evidence) -> Front:
    points = track.every(power.frames.hop_s)
    passage = Passage.of([points])
    smeared = np.minimum(passage.on(power), passage.beside(power, -1).max(0))
    return Front(points, float(np.mean(smeared - passage.ahead(power) > _RISEN)), ripple(power, points))


def find_fronts(power: Evidence) -> list[Front]:
    """The fronts in a `log_power` that follow a linear or an exponential law."""
    frames, fronts = power.frames, []
    cells = front_evidence(box_mean(power.cells, 0, _POOLED // 2)[:, ::_POOLED].copy(), _BACK, _BEFORE, 3)
    for knots, rows in paths(cells, _PIECE, _SLOPES, _TOLLS, _COSTS):
        path = Track(knots * frames.hop_s, np.maximum(rows, 1) * _POOLED * frames.bin_hz)
        if path.area > _LEAST_AREA and straying(path) < _STRAYS:
            whole = longest_in(power, path)
            fronts.append(_front(whole, power))
            if whole.start < path.start < whole.end:  # its slow start may be drowned
                fronts.append(_front(whole.between(path.start, whole.end), power))
    return fronts
