"""Find where a tone starts and stops, and how fast, at the full sample rate."""

from dataclasses import replace

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.curves import BEND_EVIDENCE, local_mean
from frtaudio.chirps.spectrogram import excerpt
from frtaudio.chirps.subtract.tone import Edge, Tone, fade_in
from frtaudio.kernels.carrier import less_faded
from frtaudio.kernels.power import fill_power, padded_size, room_for, untapered
from frtaudio.transforms import fourier as fft

_REACH = 6  # grid points that an edge may move
_MOST_REPEATS = 24  # that are fitted together
RISE, FALL = 0, 1


class _Surroundings:
    """The audio around one edge of a tone, which says how well other edges would do."""

    def __init__(self, tone: Tone, residual: Real, side: int) -> None:
        edge = tone.edges[side]
        self.half = half = fft.next_fast_len(int(2 * _REACH * tone.step + edge.width))
        self._size = padded_size(2 * half)
        self._window = untapered(self._size)
        self._room, first = room_for(self._window), round(edge.centre) - half
        samples = np.arange(first, first + 2 * half, dtype=float)
        taper = fade_in(0.75 * half - abs(samples - first - half), half / 2)
        taper *= (samples >= 0) & (samples < residual.shape[1])
        near = tone.between(first, first + 2 * half)
        channel = slice(near.loudest_channel, near.loudest_channel + 1)
        wave = replace(near, envelope=near.envelope[:, channel]).ungated()[0, first - near.origin :]
        self._first, self._direction = first, 1 if side == RISE else -1
        self._wave = (wave[: 2 * half] * taper).astype(np.float32)
        self._whole = (excerpt(residual[channel], first, first + 2 * half)[0] * taper).astype(np.float32)
        self._whole = self._left(np.array([edge]), -self._wave)[0, : 2 * half]
        self._floor = 1e-4 * tone.step * (self._wave @ self._wave) + 1e-20  # for digital silence
        self.trust(edge)

    def _left(self, edges: Real, wave: Real) -> Real:
        """The audio less `wave` with each of the `edges`, padded for the FFT."""
        rows = np.zeros((len(edges), self._size), np.float32)
        less_faded(self._whole, wave, (edges - [self._first, 0]) * [1.0, self._direction], rows)
        return rows

    def _power_left(self, edges: Real) -> Real:
        power = np.empty((len(edges), self._size // 2 + 1), np.float32)
        rows = self._left(edges, self._wave).reshape(1, -1)
        fill_power(rows, 0, self._size, self._window, self._room, 1.0, power)
        return power

    def trust(self, edge: Edge) -> None:
        """Take what `edge` leaves as the noise, and weight each frequency by its inverse."""
        padding = self._size / (2 * self.half)  # so many bins say as much as one
        power = local_mean(self._power_left(np.array([edge]))[0], round(5 * padding) - 1)
        self._weights = (1 / padding / (power + 1e-3 * power.mean() + self._floor)).astype(np.float32)

    def costs(self, edges: Real) -> Real:
        """Minus the log likelihood of each row of (centre, width)."""
        return self._power_left(edges) @ self._weights


def _fit_edge(tone: Tone, residual: Real, side: int) -> Edge:
    """Search on ever finer grids of centres and widths."""
    around, edge = _Surroundings(tone, residual, side), tone.edges[side]
    widest = max(min(around.half, tone.edges[FALL].centre - tone.edges[RISE].centre), 1)
    reach = min(_REACH * tone.step, widest / 3)
    centres = edge.centre + reach / 4 * np.arange(-4, 5)
    widths = np.append(edge.width, np.maximum(widest / np.array([1, 4, 16]), 1))
    for level in range(5):
        trials = np.column_stack([centres.repeat(len(widths)), np.tile(widths, len(centres))])
        edge = Edge(*trials[np.argmin(around.costs(trials))].tolist())
        around.trust(edge)
        centres = edge.centre + reach / 4 / 3 ** (level + 1) * np.arange(-2, 3)
        widths = np.clip(edge.width * 3.0 ** (np.array([0, -1, 1, -2]) / 2**level), 1, widest)
    return edge


def _with_edges(tone: Tone, rise: Edge, fall: Edge) -> Tone:
    tone = replace(tone, edges=(rise, fall))
    return tone.between(tone.start, tone.end)


def fit_edges(tone: Tone, residual: Real) -> Tone:
    """The tone with better edges. `residual` is the audio less the tone as it is."""
    return _with_edges(tone, _fit_edge(tone, residual, RISE), _fit_edge(tone, residual, FALL))


def delay_after(tone: Tone, model: Tone) -> float | None:
    """How many samples after `model` the tone repeats it, if it does."""
    if abs(np.log((tone.end - tone.start) / (model.end - model.start))) > 0.3:
        return None
    quarter = len(tone.phase) // 4
    middle = slice(quarter, -quarter)
    frequency = model.frequency
    order = np.argsort(frequency)
    delays = tone.samples[middle] - np.interp(tone.frequency[middle], frequency[order], model.samples[order])
    return float(delays.mean()) if np.ptp(delays) < tone.step else None


def _shared_edge(repeats: list[Tone], delays: Real, residual: Real, side: int) -> list[Edge]:
    """The one edge that suits all repeats best, for each repeat that does not speak against it."""
    shifts = np.column_stack([delays, np.zeros(len(delays))])
    own = np.array([tone.edges[side] for tone in repeats]) - shifts
    other_width = np.median([tone.edges[1 - side].width for tone in repeats])
    centres = np.quantile(own[:, 0], np.linspace(0.1, 0.9, 9))
    trials = np.vstack([own, np.column_stack([centres, np.full(9, other_width)])])
    costs = np.array(
        [
            _Surroundings(tone, residual, side).costs(trials + shift)
            for tone, shift in zip(repeats, shifts, strict=True)
        ]
    )
    losses = np.minimum(costs - costs.diagonal()[:, None], 2 * BEND_EVIDENCE)
    best = np.argmin(losses.sum(0))
    edges = np.where(losses[:, [best]] < 2 * BEND_EVIDENCE, trials[best], own) + shifts
    return [Edge(*edge) for edge in edges.tolist()]


def share_edges(tones: list[Tone], residual: Real) -> list[Tone]:
    """The tones, in order, with the edges of repeated ones fitted together.

    One ping's edge may be drowned by the recording, but seldom every ping's.
    """
    shared = list(tones)
    waiting = list(range(len(tones)))
    while waiting:
        model = tones[waiting.pop(0)]
        delays = {
            index: delay for index in waiting if (delay := delay_after(tones[index], model)) is not None
        }
        group = [tones.index(model), *delays][:_MOST_REPEATS]
        waiting = [index for index in waiting if index not in group]
        if len(group) > 1:
            repeats, lags = (
                [tones[index] for index in group],
                np.array([delays.get(index, 0) for index in group]),
            )
            rises, falls = (_shared_edge(repeats, lags, residual, side) for side in (RISE, FALL))
            for index, rise, fall in zip(group, rises, falls, strict=True):
                shared[index] = _with_edges(tones[index], rise, fall)
    return shared
