"""The rate map's inner loop: every chirp that comes to a focus in a frame, and its rate."""

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.kernels.allocate import empty
from frtaudio.kernels.jit import kernel
from frtaudio.kernels.power import Tapers, dechirped_power, prepare, room_for

BLOCK = 16  # bins that share one candidate
_PROMISING = 6.0  # times the plain spectrum's mean nearby; a weaker peak is not worth measuring
_LOBE = 4  # bins to each side that a focused peak fills
_AROUND = 20  # bins to each side that make its background
_LEAKAGE = 1e-7  # of the whole frame's power: what lies below may be the window's side lobes


def mark_ridges(
    pair: Real, hop: int, tapers: Complex, bins: tuple[float, float], edges: Real, out: Real
) -> None:
    """Raise `out`, (frames, 2, cells), to the contrast of each chirp in each frame: falling, then rising.

    `pair` is one or two channels, which share an FFT as its real and imaginary parts, where neither cancels
    the other. Frames start every `hop` samples. Row k of `tapers`, (rows, size), is a Gaussian window times
    a chirp of k rate steps. `edges` bound the cells, in those steps, and `bins` the frequencies that count.
    The contrast is the dechirped peak's power over the mean of the bins around it.
    """
    prepared = prepare(tapers)
    _mark_ridges(pair, hop, prepared, room_for(prepared), bins, edges, out)


@kernel
def _mark_ridges(
    pair: Real, hop: int, tapers: Tapers, room: Complex, bins: tuple[float, float], edges: Real, out: Real
) -> None:
    rows, size = tapers[0].shape
    blocks = size // BLOCK
    power = empty((rows, size), np.float32)
    plain = empty(blocks, np.float32)
    for index in range(len(out)):
        dechirped_power(pair[0, index * hop :], pair[-1, index * hop :], tapers, room, power)
        for block in range(blocks):
            added = np.float32(0)
            for n in range(BLOCK):
                added += power[0, block * BLOCK + n]
            plain[block] = added
        floor = _LEAKAGE * plain.sum() + 1e-30
        for block in range(blocks):
            near = plain[block - 1] + plain[block] + plain[block + 1 - blocks]  # negative indices wrap around
            least = np.float32(_PROMISING * (near / (3 * BLOCK) + floor))
            for row in range(1, rows - 1):
                promising = 0
                for n in range(BLOCK):
                    promising += power[row, block * BLOCK + n] > least
                if promising:
                    peak = block * BLOCK + int(np.argmax(power[row, block * BLOCK : (block + 1) * BLOCK]))
                    if bins[0] <= min(peak, size - peak) <= bins[1]:
                        _mark(power, row, peak, floor, edges, out[index, int(peak < size // 2)])


@kernel
def _mark(power: Real, row: int, peak: int, floor: float, edges: Real, cells: Real) -> None:
    """Enter one peak in the cell of its rate, unless it is sharper at another rate."""
    size = power.shape[1]
    if peak >= size // 2:
        peak -= size
    height = power[row, peak]
    slower = faster = steady = background = floor
    for n in range(peak - 2, peak + 3):
        slower = max(slower, power[row - 1, n])
        faster = max(faster, power[row + 1, n])
        steady = max(steady, power[0, n])
    if not height > max(slower, faster, steady):
        return
    for n in range(_LOBE + 1, _AROUND + 1):
        background += (power[row, peak - n] + power[row, peak + n]) / (2 * (_AROUND - _LOBE))
    # Under a Gaussian window, a chirp's peak power to the power -2 is a parabola in the rate.
    left, right = (height / slower) ** 2, (height / faster) ** 2
    cell = np.searchsorted(edges, row + (left - right) / (2 * (left + right - 2))) - 1
    if 0 <= cell < len(cells):
        cells[cell] = max(cells[cell], height / background)
