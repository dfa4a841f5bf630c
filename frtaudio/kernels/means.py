"""Local means of a spectrogram's cells, `(frames, bins)`.

Down the frames a mean is a running sum in double precision. Across the bins, sums of 2, 4, 8, ... neighbours
make up the box, so that there a loud cell's rounding never reaches a quiet one.
"""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.kernels.allocate import empty, zeros
from frtaudio.kernels.jit import inlined, kernel, subroutine
from frtaudio.kernels.vectors import LANES, Index, Row, unrolled

_CELLS = 1536  # that are summed at a time, in the first-level cache
_WIDE = 2 * LANES  # the numbers in a vector, if they are read as complex


@unrolled
def _add(first: Row, second: Row, skip: Index, count: Index, out: Row) -> None:
    """Start `out` with `count` vectors: `first` plus `second` from number `skip` on. Either may be `out`."""
    later = second.after(skip)
    for n in count.range():
        out[n] = first[n] + later[n]


@inlined
def _block(width: int, bins: int) -> Real:
    """Three layers of rows for `_sum_across`. Each row of the first is for cells, after `bins` zeros."""
    pitch = (width + 2 * bins) // _WIDE * _WIDE + _WIDE
    return zeros((3, max(_CELLS // pitch, 1) + 1, pitch), np.float32)


@subroutine
def _sum_across(block: Real, bins: int) -> None:
    """Set the last layer to the sums of `2 * bins + 1` values of the first from each on, unless `bins` is 0.

    The rows are summed as one line, of which the last is only read.
    """
    layers, count = block.view(np.complex64), (block.shape[1] - 1) * block.shape[2] // _WIDE
    line, runs, total = layers[0], layers[1], layers[2]
    span = covered = 1
    while span <= bins:
        _add(runs if span > 1 else line, runs if span > 1 else line, span, count, runs)
        if bins & span:
            _add(total if covered > 1 else line, runs, covered, count, total)
            covered += 2 * span
        span *= 2


@subroutine
def _share(place: int, reach: int, count: int) -> np.float32:
    """1 over the number of frames or bins, of a `count`, that lie within `reach` of a `place`."""
    return np.float32(1 / (min(place + reach, count - 1) - max(place - reach, 0) + 1))


@inlined
def _shares(width: int, bins: int) -> Real:
    """The `_share` of each bin."""
    shares = empty(width, np.float32)
    for n in range(width):
        shares[n] = _share(n, bins, width)
    return shares


@subroutine
def _sum_boxes(
    cells: Real, weights: Real | None, start: int, frames: int, bins: int, columns: Real, block: Real
) -> None:
    """Sum the boxes of the frames from `start` on into a `block`. `columns` carries on from the last one."""
    length, width = cells.shape
    for frame in range(start or -frames, min(start + block.shape[1] - 1, length)):
        new, old = min(frame + frames, length - 1), max(frame - frames - 1, 0)
        enters, leaves = 1.0 * (new == frame + frames), 1.0 * (frame > frames)
        row = block[0, max(frame - start, 0), bins:]
        for n in range(width):
            later = cells[new, n] if weights is None else cells[new, n] * weights[new, n]
            if frames:
                earlier = cells[old, n] if weights is None else cells[old, n] * weights[old, n]
                columns[n] += enters * later - leaves * earlier
                row[n] = columns[n]
            else:
                row[n] = later
    _sum_across(block, bins)


@kernel
def box_mean(cells: Real, frames: int, bins: int) -> Real:
    """The mean of the cells up to `frames` and `bins` away from each, of those that exist."""
    length, width = cells.shape
    out, shares = empty((length, width), np.float32), _shares(width, bins)
    columns, block = zeros(width, np.float64), _block(width, bins)
    sums = block[2 if bins else 0, :-1]
    for start in range(0, length, len(sums)):
        _sum_boxes(cells, None, start, frames, bins, columns, block)
        for row in range(min(len(sums), length - start)):
            share = _share(start + row, frames, length)
            for n in range(width):
                out[start + row, n] = sums[row, n] * shares[n] * share
    return out


@kernel
def above_flanks(cells: Real, bins: int) -> Real:
    """Take from each of the `cells`, in place, the mean of those up to `bins` away. That is 1 or more."""
    length, width = cells.shape
    shares, columns, block = _shares(width, bins), zeros(width, np.float64), _block(width, bins)
    sums = block[2, :-1]
    for start in range(0, length, len(sums)):
        _sum_boxes(cells, None, start, 0, bins, columns, block)
        for row in range(min(len(sums), length - start)):
            for n in range(width):
                cells[start + row, n] -= sums[row, n] * shares[n]
    return cells


@kernel
def subtract_mean(cells: Real, back: int, reach: int, low: float, high: float) -> None:
    """Take from each cell the mean within `reach` of the frame `back` earlier, and hold it within two limits.

    The first `back` frames become 0.
    """
    (length, width), least, most = cells.shape, np.float32(low), np.float32(high)
    # A frame is kept as it was until it leaves the mean.
    kept, total = zeros((back + reach + 2, width), np.float32), zeros(width, np.float32)
    for frame in range(min(back - reach, 0), length):
        first, last = frame - back - reach, frame - back + reach
        leaves = kept[(first - 1) % len(kept)]  # zeros, before the first frame
        if frame >= 0:
            for n in range(width):
                kept[frame % len(kept), n] = cells[frame, n]
        if 0 <= last < length:
            enters = cells[last] if last > frame else kept[last % len(kept)]
            for n in range(width):
                total[n] += enters[n] - leaves[n]
        elif first > 0:
            for n in range(width):
                total[n] -= leaves[n]
        if frame >= 0:
            share, row = np.float32(1 / max(min(last, length - 1) - max(first, 0) + 1, 1)), cells[frame]
            for n in range(width):
                rise = row[n] - share * total[n] if frame >= back else np.float32(0)
                row[n] = most if rise > most else least if rise < least else rise


@kernel
def misfit(power: Real, own: Real, others: Real, by_share: bool) -> tuple[Real, Real]:
    """What is heard and what is due in each cell, where the model of its `power` is `own + others`.

    That is the power over the model's square, and 1 over the model. If `by_share`, a cell counts only by the
    share of it that is the others'.
    """
    heard, due = empty(power.shape, np.float32), empty(power.shape, np.float32)
    for frame in range(len(power)):
        for n in range(power.shape[1]):
            inverse = np.float32(1) / (own[frame, n] + others[frame, n])
            weight = others[frame, n] * inverse * inverse if by_share else inverse
            heard[frame, n], due[frame, n] = power[frame, n] * inverse * weight, weight
    return heard, due


@kernel
def rescaled(part: Real, heard: Real, due: Real, frames: int, bins: int, prior: float) -> Real:
    """A `part` of a model, times the `box_mean` of `part * heard` over that of `part * due`.

    A `prior` is added to both means, which draws their ratio towards 1.
    """
    (length, width), least, zero = part.shape, np.float32(prior), np.float32(0)
    out, shares = empty((length, width), np.float32), _shares(width, bins)
    columns, blocks = zeros((2, width), np.float64), (_block(width, bins), _block(width, bins))
    above, below = blocks[0][2 if bins else 0, :-1], blocks[1][2 if bins else 0, :-1]
    for start in range(0, length, len(above)):
        _sum_boxes(part, heard, start, frames, bins, columns[0], blocks[0])
        _sum_boxes(part, due, start, frames, bins, columns[1], blocks[1])
        for row in range(min(len(above), length - start)):
            share = _share(start + row, frames, length)
            for n in range(width):  # a running sum's rounding may leave a mean below 0
                mean = shares[n] * share
                ratio = (max(above[row, n], zero) * mean + least) / (max(below[row, n], zero) * mean + least)
                out[start + row, n] = part[start + row, n] * ratio
    return out
