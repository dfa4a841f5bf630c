"""A chirp's power in its own domain: a level along the track for each harmonic, times a decay with delay."""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.spectrogram import Frames, mean_power
from frtaudio.chirps.track import Track
from frtaudio.kernels.logarithms import exp
from frtaudio.kernels.means import box_mean
from frtaudio.kernels.trails import paint_trails, read_trails

_WINDOW = 2  # frames to each side in which the window hears a moment
_EARLY_S = 0.2  # by which the direct sound may precede a track that follows an echo; less for a short tail
_BLUR = 0.004  # of its frequency, by which a track may be off
_COLOUR, _SWELL_S, _DECAY_FRAMES = 0.11, 0.6, 60  # over which level (in log Hz, and time) and decay hold
_USUAL_TAIL_S = 1.0
_RUN = 10  # frames along the track that share one decay
_SECTIONS = 4  # of a sweep, as a hall rings far longer at low pitches than at high ones
_SAMPLED = 1000  # frames along the track, at most, whose median starts the decay
_LEAST_SHARE = 0.02  # of the power at a delay, on average along the track: there the tail ends
_ECHOES = 0.5  # of the median power at a delay, with which its fit starts
_PRIOR = 1e-4  # keeps a ratio at 1 where nothing is heard


def _along(values: Real, reach: int) -> Real:
    """A smooth mean along the track, kept above 0."""
    return mean_power(mean_power(values, reach, 0), reach, 0) + _PRIOR


def _bells(places: Real, centres: Real) -> Real:
    return exp(np.minimum((places[:, None] - centres) ** 2, 80), -0.5)  # fainter would multiply slowly


def _starts(tracks: list[Track], frames: Frames, harmonics: int) -> Real:
    """The frame, bin and width of each harmonic's trail, for each frame that a track passes."""
    hops = np.linspace(-1.2, 1.2, 7)
    weights = np.cos(np.pi * hops / 4) ** 4  # the window's power
    passes = [
        np.arange(round(each.start / frames.hop_s), round(each.end / frames.hop_s) + 1) for each in tracks
    ]
    seconds = ((each[:, None] + hops) * frames.hop_s for each in passes)
    passed = (
        np.concatenate([track.at(each) for track, each in zip(tracks, seconds, strict=True)]) / frames.bin_hz
    )
    frame, numbers = np.concatenate(passes)[:, None], np.arange(1, harmonics + 1)
    centre = np.average(passed, 1, weights, keepdims=True)
    spread = np.average((passed - centre) ** 2, 1, weights, keepdims=True) + (_BLUR * centre) ** 2
    width = np.sqrt(0.36 + numbers**2 * spread)  # the first term is the window's own
    return np.stack([frame + 0 * numbers, numbers * centre, width], -1)


def _first_decay(delay: Real, hop_s: float) -> Real:
    """The least that each delay, in frames, starts with: what the other sounds once explain, they keep."""
    late = 0.025 * (1 + abs(delay) * hop_s / 0.4) ** -3
    early = 0.03 ** abs(delay) + 0.03 * 0.85 ** abs(delay)
    return np.where(delay > 0, late, early).astype(np.float32)


class Trails:
    """What some tracks leave in the `power` from `first_bin` up, for up to `tail_s` after they pass."""

    def __init__(
        self, tracks: list[Track], harmonics: int, tail_s: float, frames: Frames, power: Real, first_bin: int
    ) -> None:
        starts = _starts(tracks, frames, harmonics)
        self._lead = _WINDOW + int(_EARLY_S * min(tail_s, 1) / frames.hop_s)
        starts[..., 0] -= self._lead
        pitch = np.log(starts[:, 0, 1] + 1e-3) / _COLOUR
        starts[..., 1] -= first_bin
        self._starts, self._shape, self._cells = starts.reshape(-1, 3), starts.shape[:2], power.shape
        self._swell = int(_SWELL_S / frames.hop_s)
        self._colours = _bells(pitch, np.arange(pitch.min(), pitch.max() + 1))
        self._colours /= self._colours.sum(1, keepdims=True)
        delay = np.arange(-self._lead, int(tail_s / frames.hop_s) + 4)
        spacing = 7 * np.arcsinh(0.3 * delay)  # late echoes are fitted more coarsely
        self._delays = _bells(spacing, np.arange(spacing[0] - 1, spacing[-1] + 2))
        self._decay = np.tile(_first_decay(delay.astype(float), frames.hop_s), (-(-len(starts) // _RUN), 1))
        heard = np.log(self._read(power, self._lead + _WINDOW + 1)[..., self._lead :].max(-1) + 1e-7)
        inside = (-self._lead <= starts[:, 0, 0]) & (starts[:, 0, 0] < len(power) - self._lead)
        heard[~inside] = heard[inside].mean(0) if inside.any() else 0  # it sounds beyond the ends too
        colour = self._colours @ (self._colours.T @ heard / (self._colours.sum(0)[:, None] + 1e-9))
        swell = box_mean((heard - colour)[:, :3].mean(1, keepdims=True), self._swell, 0)
        self._level = (
            1.5 * starts[..., 2].astype(np.float32) * np.exp(colour + box_mean(swell, self._swell, 0))
        )
        self._level[:, 0] *= 3  # an overtone may be absent
        sections = _SECTIONS if len(tracks) == 1 and tail_s > _USUAL_TAIL_S else 1
        self._start_tail(power, self._lead + int(_USUAL_TAIL_S / frames.hop_s) + 4, sections)

    def _echoes(self, power: Real, points: Real) -> tuple[Real, int]:
        """The median power at each delay after some `points` of the track, less that ahead of them.

        It is a share of the direct sound's. Also returns for how many delays it outweighs the other sounds.
        """
        loudest, lead = self._level.mean(0).argmax(), self._lead
        points = points[np.linspace(0, len(points) - 1, min(len(points), _SAMPLED)).round().astype(int)]
        starts = self._starts[points * self._shape[1] + loudest]
        heard = read_trails(starts, power, self._decay.shape[1])
        heard *= starts[:, 2:].astype(np.float32) / self._level[points, loudest, None]
        missing = (heard == 0).sum(0)  # beyond the spectrogram's ends
        median = np.sort(heard, axis=0)[(len(heard) - 1 + missing) // 2, np.arange(len(missing))]
        echoes = np.minimum.accumulate(median[lead + 1 :]) - median[:lead].min()
        direct = median[lead - _WINDOW : lead + _WINDOW + 1].max() + 1e-20
        return echoes / direct, int(np.sum(echoes > median[:lead].min()))

    def _start_tail(self, power: Real, usual: int, sections: int) -> None:
        """Start from the `_echoes` along the whole track, or those along each of its `sections` if more.

        Beyond the `usual` number of delays, a tail goes on only while it is louder than the other sounds.
        """
        count, runs = usual, np.arange(len(self._decay))
        for part in runs, *(np.array_split(runs, sections) if 1 < sections <= len(runs) / 2 else ()):
            points = np.arange(part[0] * _RUN, min((part[-1] + 1) * _RUN, len(self._level)))
            echoes, heard = self._echoes(power, points)
            tail = self._decay[part[0] : part[-1] + 1, self._lead + 1 :]
            np.maximum(tail, _ECHOES * echoes, out=tail)
            count = max(count, self._lead + 1 + heard)
        self._decay, self._delays = self._decay[:, :count].copy(), self._delays[:count]

    def _read(self, cells: Real, delays: int) -> Real:
        return read_trails(self._starts, cells, delays).reshape(*self._shape, delays)

    def _near_delays(self, values: Real) -> Real:
        """The mean in each run of `(frames, harmonics, delays)`, smoothed along the track and the delays."""
        rows, count = values.reshape(-1, values.shape[2]), _RUN * values.shape[1]
        whole, mean = (len(self._decay) - 1) * count, np.full(count, 1 / _RUN, np.float32)
        runs = np.vstack([mean @ rows[:whole].reshape(-1, count, rows.shape[1]), rows[whole:].sum(0) / _RUN])
        return _along((runs + _PRIOR) @ self._delays, _DECAY_FRAMES // _RUN) @ self._delays.T

    def _times_power(self, values: Real) -> Real:
        """Multiply `(frames, harmonics, delays)` by the trails' power, which is 0 before the track."""
        whole = (len(self._decay) - 1) * _RUN
        values *= self._level[..., None]
        values[:whole].reshape(-1, _RUN * values.shape[1], values.shape[2])[:] *= self._decay[:-1, None]
        values[whole:] *= self._decay[-1]
        early = values[: self._lead, :, : self._lead].swapaxes(1, 2)
        early[np.add.outer(*map(np.arange, early.shape[:2])) < self._lead - _WINDOW] = 0
        return values

    def _weighed(self, cells: Real) -> tuple[Real, Real]:
        """The `cells` along each trail, times its power, and their sums over the delays."""
        values = self._times_power(self._read(cells, self._decay.shape[1]))
        return values, values @ np.ones(values.shape[2], np.float32)

    def _paint(self, trail_power: Real) -> Real:
        cells = np.zeros(self._cells, np.float32)
        paint_trails(self._starts, trail_power.reshape(len(self._starts), -1), cells)
        return cells

    def core(self) -> Real:
        """1 on the track and its harmonics, falling to 0 beside them."""
        heights = np.pad(np.full(2 * _WINDOW + 1, 3), (self._lead - _WINDOW, 0)) * self._starts[:, 2:]
        return np.minimum(self._paint(heights.astype(np.float32)), 1)

    def power(self) -> Real:
        return self._paint(self._times_power(np.ones((*self._shape, self._decay.shape[1]), np.float32)))

    def share_after(self, tails: float) -> float:
        """The share of the power that outlasts so many tails, if it dies away as in the first third."""
        decay = self._decay.mean(0)[self._lead - _WINDOW :]
        after_a_third = float(decay[len(decay) // 3 :].sum() / (decay.sum() + 1e-30))
        return after_a_third ** (3 * tails)

    def end_tail(self) -> None:
        """Drop the delays at which the chirp is lost in the other sounds, so that those stay as they are."""
        heard = np.flatnonzero(self._shares > _LEAST_SHARE)
        self._decay[:, : heard.min(initial=self._lead - _WINDOW)] = 0
        self._decay[:, heard.max(initial=self._lead + 1) + 1 :] = 0

    def update(self, surprise: Real, precision: Real) -> None:
        """Scale each factor by the ratio of the power that is heard to the model's, where it counts.

        The `surprise` and the `precision` are what `misfit` gives.
        """
        heard, all_heard = self._weighed(surprise)
        heard = self._near_delays(heard)
        due, all_due = self._weighed(precision)
        change = self._colours @ (
            (self._colours.T @ all_heard + _PRIOR) / (self._colours.T @ all_due + _PRIOR)
        )
        all_due *= change
        change *= _along(all_heard.sum(1, keepdims=True), self._swell)
        change /= _along(all_due.sum(1, keepdims=True), self._swell)
        self._level *= change
        due *= np.sqrt(change)[..., None]
        self._decay *= heard / self._near_delays(due)
        self._shares = due.mean(0).max(0)
        for side in self._decay[:, self._lead + _WINDOW + 1 :], self._decay[:, self._lead - 1 :: -1]:
            np.minimum.accumulate(side, axis=1, out=side)
