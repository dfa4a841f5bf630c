"""Compute the papers' tables, cell by cell, beside what they print."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.engine.workers import Workers
from frtaudio.experiments.measures import errors_against, percent_errors
from frtaudio.experiments.notes import FAR, NOTES, laughter_note, signal_note
from frtaudio.experiments.published import LAUGHTER, Row, Table
from frtaudio.experiments.recording import CHUNK, Recording
from frtaudio.experiments.signals import SIGNALS
from frtaudio.reversibility.footprint import Grid
from frtaudio.reversibility.loop import closed
from frtaudio.transforms.abcd import ABCD
from frtaudio.transforms.frft import frft
from frtaudio.transforms.lct import lct
from frtaudio.transforms.operators import coordinates
from frtaudio.transforms.sampled import sampled_lct
from frtaudio.transforms.sign import composition_sign

_BATCH = 30  # cells between reports of progress
_GROUP_POINTS = 1 << 17  # windows are scored in groups that stay in the cache


def reproduce(
    tables: Sequence[Table],
    recording: Recording | None = None,
    *,
    threads: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> dict[str, Any]:
    """Compute `tables`, as JSON values. The laughter tables need a `recording`.

    Each cell holds the paper's figure, ours in both of the `measures`, and the key of a note if the paper's
    and ours are far apart.
    """
    places = [(table, row, size) for table in tables for row in table.rows for size in row.printed]
    cells: dict[str, list[dict[str, Any]]] = {table.name: [] for table in tables}
    with Workers(threads) as workers:
        for first in range(0, len(places), _BATCH):
            batch = places[first : first + _BATCH]
            results = workers.map(lambda place: _cell(*place, recording), batch)
            for (table, _, _), cell in zip(batch, results, strict=True):
                cells[table.name].append(cell)
            if progress:
                progress(first + len(batch), len(places))
    noted = {cell["note"] for each in cells.values() for cell in each}
    return {
        "tables": [
            {"name": table.name, "title": table.title, "signal": table.signal, "cells": cells[table.name]}
            for table in tables
        ],
        "recording": recording and recording.report(),
        "notes": {key: text for key, text in NOTES.items() if key in noted},
    }


def _cell(table: Table, row: Row, size: int, recording: Recording | None) -> dict[str, Any]:
    paper = row.printed[size]
    if table.signal == LAUGHTER:
        assert recording is not None
        mse, four_norm = _round_trip_errors(recording.windows, row, size).tolist()
        note = paper and laughter_note(paper, four_norm, recording.comparable)
    else:
        mse, four_norm = _signal_errors(table.signal, row, size).tolist()
        note = paper and signal_note(paper, four_norm, row.method)
    return {
        "transform": row.transform,
        "method": row.method,
        "decomposition": row.decomposition or None,
        "size": size,
        "paper": paper,
        "mse_percent": mse,
        "four_norm_percent": four_norm,
        "note": None if paper and paper / FAR <= mse <= paper * FAR else note,
    }


def _signal_errors(name: str, row: Row, size: int) -> Real:
    """The discrete transform of the signal's samples, against the samples of its continuous transform."""
    signal, grid = SIGNALS[name], coordinates(size)
    if row.transform.startswith("frft:"):
        order = float(row.transform.removeprefix("frft:"))
        reference = signal.lct(ABCD.rotation(order), grid) * np.exp(1j * np.pi * order / 4)  # 2019, Eq. 2
        return errors_against(frft(signal(grid), order, method=row.method), reference)
    matrix = ABCD.named(row.transform)
    return errors_against(_lct(signal(grid), matrix, row), signal.lct(matrix, grid))


def _round_trip_errors(windows: Real, row: Row, size: int) -> Real:
    """The mean over `windows` of what the pair loses, closed by the inverse of its product (2021, 5.1).

    The loop is linear, so only the unit vectors go round it. The 4-norm is no quadratic form, though, so
    each window's error is still formed in full.
    """
    steps = closed([ABCD.named(name) for name in reversed(row.transform.split("-"))])
    sent = Grid(CHUNK, size, 1).embedding()
    returned = np.multiply(sent, composition_sign(steps), dtype=complex)
    for step in steps:
        returned = _lct(returned, step, row)
    response = np.hstack([returned.real - sent, returned.imag])
    group, total = _GROUP_POINTS // (2 * size), np.zeros(2)
    parts, powers = np.empty((group, 2 * size)), np.empty((group, size))
    for first in range(0, len(windows), group):
        chunks = windows[first : first + group]
        squares = np.matmul(chunks, response, out=parts[: len(chunks)])
        squares *= squares
        np.add(squares[:, :size], squares[:, size:], out=powers[: len(chunks)])
        total += percent_errors(powers[: len(chunks)], chunks**2).sum(axis=0)
    return total / len(windows)


def _lct(x: Complex, matrix: ABCD, row: Row) -> Complex:
    if row.method == "sampled":
        return sampled_lct(x, matrix)
    return lct(x, matrix, decomposition=row.decomposition, operators=row.method)
