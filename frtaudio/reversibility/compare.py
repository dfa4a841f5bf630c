"""Rank the ways of computing one round trip, in a single pass over the audio."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from frtaudio.arrays import Real
from frtaudio.engine.overlap_add import Segment
from frtaudio.engine.stage import Stream
from frtaudio.engine.windowed import WindowedStage
from frtaudio.engine.windows import Batch
from frtaudio.errors import ParameterError
from frtaudio.kernels.matrix import apply_matrix
from frtaudio.reversibility.loop import Loop
from frtaudio.reversibility.tally import measured
from frtaudio.transforms.lct import DECOMPOSITIONS, OPERATORS

_SIZES_IN_CHUNKS = (4, 8, 16)  # for 64 samples, the paper's 256, 512 and 1024


class Variant(NamedTuple):
    """One way to compute a round trip."""

    decomposition: str
    operators: str
    size: int | str
    oversample: int | None


@dataclass(frozen=True)
class Comparison:
    """Every decomposition and operator pair, at the paper's sizes and on the grid that was `asked` for."""

    chunk: int
    hop: int
    asked: Variant
    loop_for: Callable[[Variant], Loop]

    def variants(self) -> list[Variant]:
        """Those that are worth trying."""
        asked = self.asked
        grids = [(count * self.chunk, None) for count in _SIZES_IN_CHUNKS] + [(asked.size, asked.oversample)]
        # A lossless grid is chosen for the formal pair, and its eigenvectors would take Iwasawa a minute.
        lossless = {
            (each, "formal") for each in DECOMPOSITIONS if each != "iwasawa" or each == asked.decomposition
        }
        return [
            Variant(decomposition, operators, *grid)
            for grid, decomposition, operators in itertools.product(
                dict.fromkeys(grids), DECOMPOSITIONS, OPERATORS
            )
            if grid[0] != "auto" or (decomposition, operators) in lossless
        ]

    def start(self, stream: Stream) -> "_ComparisonStage":
        return _ComparisonStage(stream, self)


@dataclass(frozen=True)
class _Summed(Segment):
    products: Real


class _ComparisonStage(WindowedStage):
    """Sums the windows' covariance, whose inner product with any quadratic form is that form's mean."""

    def __init__(self, stream: Stream, settings: Comparison) -> None:
        super().__init__(stream, settings.chunk, settings.hop)
        self._settings = settings
        self._products = np.zeros((self.size, self.size))

    def work(self, batch: Batch) -> Segment:
        chunks = batch.frames(np.ones(self.size))[:, measured(batch)].reshape(-1, self.size)
        norms = np.linalg.norm(chunks, axis=1)
        units = chunks[norms > 0] / norms[norms > 0, None]
        products = np.zeros_like(self._products)
        if len(units):
            apply_matrix(np.ascontiguousarray(units.T), units, products)
        return _Summed(Segment.of_input(batch).samples, batch.advance, products)

    def collect(self, segment: Segment) -> Real:
        assert isinstance(segment, _Summed)
        self._products += segment.products
        return super().collect(segment)

    def _score(self, variant: Variant) -> dict[str, Any]:
        decomposition, operators, size, _ = variant
        row: dict[str, Any] = {"decomposition": decomposition, "operators": operators, "size": size}
        try:
            loop = self._settings.loop_for(variant)
        except ParameterError as error:
            return row | {"reason": error.problem}
        covariance = self._products / max(np.trace(self._products), 1)
        forms = np.hsplit(loop.as_forms().forms, 2)
        real, imaginary = (max(100 * float(np.vdot(form, covariance)), 0) for form in forms)
        grid = {"size": loop.grid.size, "oversample": loop.grid.oversample}
        return row | grid | {"mse_percent": real + imaginary, "real_mse_percent": real}

    def flush(self) -> Real:
        rest = super().flush()
        self._rows = self.stream.workers.map(self._score, self._settings.variants())
        return rest

    def report(self) -> dict[str, Any]:
        rows = self._rows
        return {
            "ranking": sorted(
                (row for row in rows if "reason" not in row), key=lambda row: row["mse_percent"]
            ),
            "skipped": [row for row in rows if "reason" in row],
        }
