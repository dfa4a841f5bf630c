"""Local means of a spectrogram's cells, `(frames, bins)`."""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.kernels.allocate import empty, zeros
from frtaudio.kernels.jit import inlined, kernel, subroutine
from frtaudio.kernels.vectors import LANES, Index, Row, unrolled


@unrolled
def _add(first: Row, second: Row, skip: Index, out: Row) -> None:
    """Set `out` to `first` plus what `second` holds from element `skip` on. Either may be `out`."""
    later = second.after(skip)
    for n in out.count.range():
        out[n] = first[n] + later[n]


@subroutine
def _sum_across(line: Real, bins: int, runs: Real, total: Real) -> None:
    """Set `total` to the sums of `2 * bins + 1` values of `line` from each on, unless `bins` is 0."""
    span = covered = 1
    while span <= bins:
        _add(runs if span > 1 else line, runs if span > 1 else line, span, runs)
        if bins & span:
            _add(total if covered > 1 else line, runs, covered, total)
            covered += 2 * span
        span *= 2


@inlined
def _lines(count: int, width: int, bins: int) -> Real:
    """Rows of whole vectors for `_sum_across`, with room for it to read beyond their ends."""
    return zeros((count, (width + 3 * bins) // LANES * LANES + 2 * LANES), np.float32)


@inlined
def _shares(width: int, bins: int) -> Real:
    """1 over the number of bins that exist up to `bins` away from each."""
    shares = empty(width, np.float32)
    for n in range(width):
        shares[n] = 1 / (min(n + bins, width - 1) - max(n - bins, 0) + 1)
    return shares


@kernel
def box_mean(cells: Real, frames: int, bins: int) -> Real:
    """The mean of the cells up to `frames` and `bins` away from each, of those that exist.

    Down the frames it is a running sum in double precision. Across the bins, sums of 2, 4, 8, ... neighbours
    make up the box, so that there a loud cell's rounding never reaches a quiet one.
    """
    length, width = cells.shape
    out, shares = empty((length, width), np.float32), _shares(width, bins)
    size = (width + 2 * bins) // LANES * LANES + LANES
    columns, room = zeros(width, np.float64), _lines(3, width, bins)
    line, runs, total = room[0, :size], room[1, :size], room[2, : width // LANES * LANES + LANES]
    middle, sums = line[bins:], total if bins else line
    for frame in range(-frames, length):
        first, last = max(frame - frames, 0), min(frame + frames, length - 1)
        if frames:
            enters, leaves, before = 1.0 * (last == frame + frames), 1.0 * (first > 0), max(first - 1, 0)
            for n in range(width):
                columns[n] += enters * cells[last, n] - leaves * cells[before, n]
                middle[n] = columns[n]
        else:
            for n in range(width):
                middle[n] = cells[first, n]
        if frame >= 0:
            _sum_across(line, bins, runs, total)
            share = np.float32(1 / (last - first + 1))
            for n in range(width):
                out[frame, n] = sums[n] * shares[n] * share
    return out


@kernel
def above_flanks(cells: Real, bins: int) -> Real:
    """Take from each of the `cells`, in place, the mean of those up to `bins` away. That is 1 or more."""
    width = cells.shape[1]
    size, room, shares = (
        (width + 2 * bins) // LANES * LANES + LANES,
        _lines(3, width, bins),
        _shares(width, bins),
    )
    line, runs, total = room[0, :size], room[1, :size], room[2, : width // LANES * LANES + LANES]
    middle = line[bins:]
    for frame in range(len(cells)):
        row = cells[frame]
        for n in range(width):
            middle[n] = row[n]
        _sum_across(line, bins, runs, total)
        for n in range(width):
            row[n] -= total[n] * shares[n]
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
    size, whole = (width + 2 * bins) // LANES * LANES + LANES, width // LANES * LANES + LANES
    columns, room = zeros((2, width), np.float64), _lines(5, width, bins)
    above, below = (room[3], room[4]) if bins else (room[0], room[1])
    for frame in range(-frames, length):
        first, last = max(frame - frames, 0), min(frame + frames, length - 1)
        enters, leaves, before = 1.0 * (last == frame + frames), 1.0 * (first > 0), max(first - 1, 0)
        for side in range(2):
            cells, middle, column = due if side else heard, room[side, bins:], columns[side]
            if frames:
                for n in range(width):
                    new, old = part[last, n] * cells[last, n], part[before, n] * cells[before, n]
                    column[n] += enters * new - leaves * old
                    middle[n] = column[n]
            else:
                for n in range(width):
                    middle[n] = part[last, n] * cells[last, n]
            _sum_across(room[side, :size], bins, room[2, :size], room[3 + side, :whole])
        if frame >= 0:
            share = np.float32(1 / (last - first + 1))
            for n in range(width):  # a running sum's rounding may leave a mean below 0
                mean = shares[n] * share
                ratio = (max(above[n], zero) * mean + least) / (max(below[n], zero) * mean + least)
                out[frame, n] = part[frame, n] * ratio
    return out
