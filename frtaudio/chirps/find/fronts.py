"""Find sweeps that a room has smeared into a band. They leave no ridge, but their front is sharp."""

from collections.abc import Iterator
from dataclasses import dataclass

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


@dataclass(frozen=True)
class Front:
    """A lawful track through a `log_power`, with a point in each frame."""

    track: Track
    power: Evidence

    @property
    def risen(self) -> float:
        """The share of the track where the power has risen, and stays."""
        passage = Passage.of([self.track])
        smeared = np.minimum(passage.on(self.power), passage.beside(self.power, -1).max(0))
        return float(np.mean(smeared - passage.ahead(self.power) > _RISEN))

    @property
    def ripple(self) -> float:
        return ripple(self.power, self.track)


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
    """The fronts in a `log_power` that follow a sweep's law."""
    tracks = []
    for path in _paths(power):
        tracks.append(whole := longest_in(power, path))
        if whole.start < path.start < whole.end:  # its slow start may be drowned
            tracks.append(whole.between(path.start, whole.end))
        if whole.start < path.end < whole.end:  # or its law may run on through the echoes of its end
            tracks.append(whole.between(whole.start, path.end))
    return [Front(track.every(power.frames.hop_s), power) for track in tracks]
