"""A chain closed into a loop, as in the laughter experiment (Koç and Ozaktas 2021, section 5.1)."""

import math
from collections.abc import Sequence

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.kernels.matrix import apply_matrix
from frtaudio.reversibility.footprint import Grid
from frtaudio.transforms.abcd import ABCD
from frtaudio.transforms.lct import LCT
from frtaudio.transforms.sign import composition_sign, product

_GROUP_POINTS = 1 << 15  # chunks go round in groups that stay in the cache


def closed(chain: Sequence[ABCD]) -> tuple[ABCD, ...]:
    """`chain`, then the inverse of its product as one transform: undoing each step would prove nothing."""
    return (*chain, product(chain).inverse())


class Loop:
    """Sends chunks of audio round a closed chain, in double precision, and measures what they lose.

    Every method takes `(count, chunk)` chunks. Error energies cover all of the grid's points, and are
    divided by the oversampling so that they compare with the energy of the chunk's own samples.
    """

    def __init__(self, steps: Sequence[ABCD], grid: Grid, decomposition: str, operators: str) -> None:
        self.grid = grid
        self._plans = [
            LCT(grid.size, step, decomposition=decomposition, operators=operators) for step in steps
        ]
        # LCTs compose only up to a sign, so an exact loop may well return -x.
        self._sign = composition_sign(steps)
        self._embedding = grid.embedding()

    def _errors(self, sent: Real) -> Complex:
        """What comes back of `(count, size)` signals, less what was sent."""
        signals = np.multiply(sent, self._sign, dtype=complex)
        for plan in self._plans:
            plan(signals, out=signals)
        signals.real -= sent
        return signals

    def _groups(self, count: int) -> list[slice]:
        group = max(_GROUP_POINTS // self.grid.size, 1)
        return [slice(first, first + group) for first in range(0, count, group)]

    def _embed(self, chunks: Real) -> Real:
        sent = np.zeros((len(chunks), self.grid.size))
        if self.grid.oversample == 1:
            sent[:, self.grid.points] = chunks
        else:
            apply_matrix(chunks, self._embedding, sent)
        return sent

    def travel(self, chunks: Real) -> tuple[Real, Real]:
        """Send each chunk through each transform.

        Returns the `(count, 2)` error energies of the real and imaginary parts, and what came back.
        """
        energies, returned = np.empty((len(chunks), 2)), np.empty_like(chunks)
        for group in self._groups(len(chunks)):
            errors = self._errors(self._embed(chunks[group]))
            energies[group, 0] = np.vecdot(errors.real, errors.real)
            energies[group, 1] = np.vecdot(errors.imag, errors.imag)
            returned[group] = chunks[group] + errors.real[:, self.grid.points]
        return energies / self.grid.oversample, returned

    def as_forms(self) -> "LoopForms":
        """The same loop as small matrices. It is linear in the chunk, so the unit vectors tell all."""
        parts = np.empty((2, self.grid.chunk, self.grid.size))
        for group in self._groups(self.grid.chunk):
            errors = self._errors(self._embedding[group])
            parts[0, group], parts[1, group] = errors.real, errors.imag
        response = np.eye(self.grid.chunk) + parts[0][:, self.grid.points]
        parts /= math.sqrt(self.grid.oversample)
        return LoopForms(np.hstack([part @ part.T for part in parts]), response)


class LoopForms:
    """A loop as two quadratic forms, whose cost per chunk does not depend on the grid or the chain."""

    def __init__(self, forms: Real, response: Real) -> None:
        self.forms = forms  # (chunk, 2 * chunk): the real part's form beside the imaginary part's
        self._response = response

    def energies(self, chunks: Real) -> Real:
        """The `(count, 2)` error energies that `Loop.travel` would find."""
        mapped = np.empty((len(chunks), self.forms.shape[1]))
        apply_matrix(chunks, self.forms, mapped)
        return np.maximum(np.vecdot(mapped.reshape(len(chunks), 2, -1), chunks[:, None]), 0)

    def returned(self, chunks: Real) -> Real:
        """What would come back from `Loop.travel`."""
        returned = np.empty_like(chunks)
        apply_matrix(chunks, self._response, returned)
        return returned
