"""Find sweeps that a room has smeared into a band. They leave no ridge, but their front is sharp."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from frtaudio.chirps.curves import local_mean
from frtaudio.chirps.find.evidence import Evidence, Passage, front_evidence, paths, slopes_up_to
from frtaudio.chirps.find.laws import longest_in, straying
from frtaudio.chirps.find.legs import ripple
from frtaudio.chirps.track import Track
from frtaudio.kernels.means import box_mean

_POOLED, _FRAMES = 4, (1, 4)  # bins in a row, and frames that count as one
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


def _at_the_rise(path: Track, power: Evidence, reach: int) -> Track:
    """A blurred path, with each point moved up to `reach` frames back, to where the power rises most."""
    hop_s = power.frames.hop_s
    seconds, hertz = path.every(hop_s)
    lags = hop_s * np.arange(-reach, _BACK + 1)
    level = local_mean(power.at(seconds + lags[:, None], hertz, clamp=True), reach)
    moved = lags[_BACK - 1 :][(level[_BACK:] - level[:-_BACK]).argmax(0)]
    return Track(np.sort(seconds + local_mean(moved, reach)), hertz)


def _paths(power: Evidence) -> Iterator[Track]:
    """The lawful paths along which a `log_power` rises: in each frame, or over several for slow sweeps."""
    rows, frames = box_mean(power.cells, 0, _POOLED // 2)[:, ::_POOLED].copy(), power.frames
    for pooled in _FRAMES:
        cells = front_evidence(box_mean(rows, pooled // 2, 0)[::pooled].copy(), _BACK, _BEFORE, 3)
        for knots, path in paths(cells, _PIECE, _SLOPES, _TOLLS, _COSTS):
            track = Track(knots * pooled * frames.hop_s, np.maximum(path, 1) * _POOLED * frames.bin_hz)
            if track.area > _LEAST_AREA and straying(track) < _STRAYS:
                yield _at_the_rise(track, power, (_BACK + _BEFORE) * pooled) if pooled > 1 else track


def find_fronts(power: Evidence) -> list[Front]:
    """The fronts in a `log_power` that follow a linear or an exponential law."""
    fronts = []
    for path in _paths(power):
        whole = longest_in(power, path)
        fronts.append(_front(whole, power))
        if whole.start < path.start < whole.end:  # its slow start may be drowned
            fronts.append(_front(whole.between(path.start, whole.end), power))
        if whole.start < path.end < whole.end:  # or its law may run on through the echoes of its end
            fronts.append(_front(whole.between(whole.start, path.end), power))
    return fronts
