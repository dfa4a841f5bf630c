"""Find the likes of an example in a spectrogram: for each frame, which of its frames, at what pitch."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from frtaudio.arrays import Real
from frtaudio.chirps.pointed.spectra import TINY

PITCHES = np.exp(np.linspace(-0.06, 0.06, 41))  # ratios to the example's: a semitone, or a passing car
_NEIGHBOURS, _MOST_CONTRAST = 31, 3.0  # bins, and nepers: a loud note must not outweigh a missing partial
_NEEDED = 0.45  # of the example's own contrast
_ENTRY = 0.5  # of what the example's best second scores. A like must earn this, so a passing note is none
# What a path pays, in nepers of contrast: for each frame; for a frame too fast or slow; for a step in pitch;
# and for a leap in pitch, or from the example's end to any place in it.
_IDLE, _SLIP, _BEND, _JUMP = 0.05, 0.3, 1.0, 4.0


def at_pitch(cells: Real, ratios: Real) -> Real:
    """`(frames, bins)` cells, read at `ratios` times each bin's frequency: one for all, or one each."""
    places = np.minimum(np.multiply.outer(ratios, np.arange(cells.shape[1])), cells.shape[1] - 1.001)
    rows = np.arange(len(cells))[:, None] if np.ndim(ratios) else slice(None)
    below, share = places.astype(int), (places % 1).astype(np.float32)
    return cells[rows, below] * (1 - share) + cells[rows, below + 1] * share


class Matcher:
    """An example's `(frames, bins)` `powers`, of which `sound` stands above the background."""

    def __init__(self, powers: Real, sound: Real, frames_per_second: float, sensitivity: float) -> None:
        self._faint = 1e-3 * ndimage.maximum_filter1d(powers.max(0), _NEIGHBOURS // 2) + TINY
        own = self._contrast(powers)
        marks = np.sqrt(sound) * np.maximum(own, 0)
        strength = marks.sum(1, keepdims=True)
        self._marks = marks / (strength + 0.1 * strength.max() + TINY)
        itself = (self._marks * own).sum(1)
        self._needed = _NEEDED / sensitivity**0.25 * itself + _IDLE
        earned = np.convolve(np.maximum(itself - self._needed, 0), np.ones(max(round(frames_per_second), 1)))
        self._entry = max(_ENTRY * earned.max() / sensitivity**0.5, _JUMP / 2)
        # Noise has chance peaks too, with a contrast of about 1.3.
        self.distinct = bool(itself.max() > 1.8)

    def _contrast(self, powers: Real) -> Real:
        """How far each cell stands above the bins around it, unless it is far fainter than the example."""
        logs = np.log(powers + 1e-7 * powers.max(1, keepdims=True) + TINY)
        above = np.clip(logs - ndimage.uniform_filter1d(logs, _NEIGHBOURS, axis=1), -1, _MOST_CONTRAST)
        return np.minimum(above, np.log1p(powers / self._faint))

    def align(self, powers: Real) -> tuple[Real, NDArray[np.int64]]:
        """For each frame, its pitch over the example's, and the example's frame, or -1 for none."""
        seen = self._contrast(powers)
        scores = np.empty((len(powers), len(PITCHES), len(self._marks)), np.float32)
        for index, ratio in enumerate(PITCHES):
            unusual = 0.1 * (np.log(ratio) / np.log(PITCHES[-1])) ** 2
            scores[:, index] = at_pitch(seen, ratio) @ self._marks.T - self._needed - unusual
        pitches, places = _best_path(scores, self._entry).T
        return PITCHES[pitches], places


def _steps(frame: int) -> tuple[int, ...]:
    """The places by which a path may advance. One that could stand still would take any note for a sweep."""
    return (1,) if frame % 2 else (1, 0, 2)


def _best_path(totals: Real, entry: float) -> NDArray[np.int64]:
    """Viterbi's path through `(frames, pitches, places)` scores, which it sums in place. -1 is a rest."""
    frames, pitches, places = totals.shape
    leaps = np.full(places, max(entry / 4, _JUMP), np.float32)  # from each place to anywhere
    leaps[-2:] = _JUMP
    best, last = np.zeros(frames + 1), np.full((pitches, places), -np.inf, np.float32)
    for frame in range(frames):
        moved = np.full_like(last, -np.inf)
        for step in _steps(frame):
            np.maximum(
                moved[:, step:], last[:, : max(places - step, 0)] - _SLIP * (step != 1), out=moved[:, step:]
            )
        bent, leapt = moved - _BEND, moved.max(0) - _JUMP
        np.maximum(moved[1:], bent[:-1], out=moved[1:])
        np.maximum(moved[:-1], bent[1:], out=moved[:-1])
        anew = float(max(best[frame] - entry, (last.max(0) - leaps).max()))
        totals[frame] += np.maximum(moved, np.maximum(leapt, anew))
        last = totals[frame]
        best[frame + 1] = max(best[frame], last.max())

    path = np.full((frames, 2), -1)
    state: tuple[int, int] | None = None
    for frame in reversed(range(frames)):
        if state:
            pitch, place = state
            ways = totals[frame] - leaps
            apart = abs(np.arange(pitches) - pitch)
            for step in (step for step in _steps(frame + 1) if step <= place):
                cost = _SLIP * (step != 1) + np.where(apart > 1, _JUMP, _BEND * apart)
                ways[:, place - step] = np.maximum(
                    ways[:, place - step], totals[frame, :, place - step] - cost
                )
            state = divmod(int(ways.argmax()), places) if ways.max() > best[frame + 1] - entry else None
        if not state and best[frame + 1] > best[frame]:
            state = divmod(int(totals[frame].argmax()), places)
        path[frame] = state or -1
    return path
