"""The page's spectrograms: grey tiles, which the browser joins and colours."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from frtaudio.arrays import Real
from frtaudio.plots.panels import Picture, decibels
from frtaudio.plots.review.media import picture_url
from frtaudio.plots.review.spool import Spool
from frtaudio.plots.strip import pooled
from frtaudio.transforms.fourier import next_fast_len, rfft

ROWS = 448  # 2 % of the frequency or less from 500 Hz up, and a clicked track may be 3 % off
DEPTH_DB = 110  # from white to black
_COLUMNS = 1024
_BYTES_PER_COLUMN = 48  # noise looks like noise at just under a bit a pixel
_OVERVIEW = 96, 1600  # rows and columns
_FRAME_S = 0.035

Tile = dict[str, Any]


class Tiler:
    """Draws `seconds` of spectrogram in all, in as much detail as `most_bytes` allow.

    Rows are evenly spaced in log(1 + Hz / `corner`), like mels: low sirens and high pings both get room.
    """

    def __init__(self, spool: Spool, seconds: float, most_bytes: float) -> None:
        self._spool, samplerate = spool, spool.samplerate
        self._size = int(np.clip(_FRAME_S * samplerate, 32, 4096))
        columns = most_bytes / _BYTES_PER_COLUMN
        self.step = max(self._size // 8, math.ceil(seconds * samplerate / columns))  # frames in a column
        self._merged = math.ceil(2 * self.step / self._size)  # windows in a column, so that none is skipped
        self.step += -self.step % self._merged
        self._bytes_per_frame = most_bytes / (seconds * samplerate)
        self._length = next_fast_len(self._size * (2 if 4 * self.step < self._size else 1))
        window = np.hanning(self._size)
        self._window = (window * 2 / window.sum() / (spool.peak or 1)).astype(np.float32)
        self.corner = samplerate / 64
        self._edges = self.corner * np.expm1(np.linspace(0, math.log1p(32), ROWS + 1))

    def whole(self) -> dict[str, Any]:
        """Tiles of the original, of the result and the removed part where they differ, and an overview."""
        spool, length = self._spool, _COLUMNS * self.step
        layers: dict[str, list[Tile]] = {"original": [], "result": [], "removed": []}
        overview = np.zeros((_OVERVIEW[0], min(_OVERVIEW[1], -(-spool.frames // self.step))), np.uint8)
        for first in range(0, spool.frames, length):
            stop = min(first + length, spool.frames)
            shades = self._shades_of_layers(first, stop)
            for name, each in shades.items():
                layers[name].append(self._tile(each, first))
            small = pooled(shades["original"].astype(np.float32), len(overview), 0)
            places = (first + self.step * np.arange(small.shape[1])) * overview.shape[1] / spool.frames
            np.maximum.at(
                overview.T,
                np.rint(places).astype(int).clip(max=overview.shape[1] - 1),
                small.T.astype(np.uint8),
            )
        white, background = overview.max(), np.quantile(overview, 0.3)
        return {
            "tiles": layers,
            "overview": picture_url(overview, math.inf),
            "white": int(white),
            "range": float(np.clip((white - background) / 255 * DEPTH_DB + 20, 40, 70)),  # noise stays dark
        }

    def of(self, samples: Real, first: int) -> Tile:
        """One tile of `samples`, which start at frame `first`."""
        padded = np.pad(samples, ((self._lead, self._size + self.step), (0, 0)))
        pieces = [
            self._shades(padded[start : start + (count + 1) * self.step + self._size], count)
            for start, count in self._pieces(0, len(samples))
        ]
        return self._tile(np.hstack(pieces), first)

    @property
    def _lead(self) -> int:
        """The frames by which a column's first window starts before the column."""
        return (self._size - self.step // self._merged) // 2

    def _shades_of_layers(self, first: int, stop: int) -> dict[str, NDArray[np.uint8]]:
        pieces: dict[str, list[NDArray[np.uint8]]] = {"original": [], "result": [], "removed": []}
        changed = False
        for start, count in self._pieces(first, stop):
            end = start + count * self.step + self._size
            original, removed = self._spool.read(start - self._lead, end)
            pieces["original"].append(shades := self._shades(original, count))
            changed |= (here := bool(removed.any()))
            pieces["result"].append(self._shades(original - removed, count) if here else shades)
            pieces["removed"].append(self._shades(removed, count) if here else np.zeros_like(shades))
        return {name: np.hstack(each) for name, each in pieces.items() if changed or name == "original"}

    def _pieces(self, first: int, stop: int) -> Iterator[tuple[int, int]]:
        """The first frame and the columns of each piece of a tile that is small enough to work on."""
        most = max(256 // self._merged, 1)
        for start in range(first, stop, most * self.step):
            yield start, min(most, -(-(stop - start) // self.step))

    def _shades(self, samples: Real, columns: int) -> NDArray[np.uint8]:
        frames = sliding_window_view(np.ascontiguousarray(samples.T), self._size, axis=1)[
            :, :: self.step // self._merged
        ]
        spectra = np.abs(rfft(frames[:, : columns * self._merged] * self._window, self._length))
        loudest = spectra.max(axis=0).reshape(columns, self._merged, -1).max(axis=1)
        width = self._spool.samplerate / self._length
        picture = Picture(decibels(loudest), (0, 1), (-width / 2, (loudest.shape[1] - 0.5) * width))
        return (255 * (1 + picture.in_rows(self._edges).T[::-1] / DEPTH_DB)).clip(0, 255).astype(np.uint8)

    def _tile(self, shades: NDArray[np.uint8], first: int) -> Tile:
        frames, samplerate = shades.shape[1] * self.step, self._spool.samplerate
        url = picture_url(shades, frames * self._bytes_per_frame)
        return {"start": first / samplerate, "end": (first + frames) / samplerate, "url": url}
