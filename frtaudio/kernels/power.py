"""Power spectra of one frame under several tapers: windows, each times a chirp."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from frtaudio.arrays import Complex, Real
from frtaudio.kernels.allocate import empty, zeros
from frtaudio.kernels.butterflies import SMALLEST, Twiddles, aligned, fft, split, twiddles
from frtaudio.kernels.jit import inlined, kernel, subroutine
from frtaudio.kernels.vectors import LANES, Row, unrolled

Tapers = tuple[Complex, Twiddles]

_BLOCK = 8  # frames that are interpolated at a time: an even number, as two share an FFT


def padded_size(least: int) -> int:
    """The shortest frame that these kernels take, from `least` samples on."""
    return max(1 << (least - 1).bit_length(), SMALLEST)


def prepare(tapers: Complex) -> Tapers:
    """`(rows, size)` tapers as `dechirped_power` takes them, in single precision. Threads may share them."""
    size, single = tapers.shape[1], np.dtype(np.complex64)
    if size < SMALLEST or size.bit_count() != 1:
        raise ValueError(f"a frame must be a power of two from {SMALLEST} samples, not {size}")
    return split(tapers.astype(single)), twiddles(size, single)


@lru_cache(maxsize=8)
def untapered(size: int) -> Tapers:
    """The taper that leaves a frame as it is."""
    return prepare(np.ones((1, size), np.complex64))


def room_for(tapers: Tapers) -> Complex:
    """The frames that `dechirped_power` works in. Each thread needs its own."""
    return aligned(3, tapers[0].shape[1], tapers[0].dtype)


@unrolled
def join(real: Row, imaginary: Row, out: Row) -> None:
    """Fill a split frame from the starts of two real rows."""
    for n in out.count.range():
        out[n] = real[n] + imaginary[n].times_i()


@unrolled
def _square(spectrum: Row, power: Row) -> None:
    for n in spectrum.count.range():
        value = spectrum[n]
        power[n] = value * value.conjugate()


@unrolled
def _square_parts(spectrum: Row, real: Row, imaginary: Row) -> None:
    """The first bins of the power spectra of a frame's real and imaginary part, by their symmetry."""
    last, lanes = spectrum.count - 1, spectrum.lanes
    for n in real.count.range():
        mirror = spectrum[(spectrum.count - n) & last].mixed(
            spectrum[last - n], [0, *range(2 * lanes - 1, lanes, -1)]
        )
        even, odd = spectrum[n] + mirror.conjugate(), spectrum[n] - mirror.conjugate()
        real[n], imaginary[n] = even * even.conjugate() * 0.25, odd * odd.conjugate() * 0.25


@subroutine
def transform(frame: Complex, table: Complex, constants: Twiddles, room: Complex, out: Complex) -> None:
    """The forward `fft`, compiled once for all its callers."""
    fft(frame, table, False, constants, room, out, frame)


@subroutine
def dechirped_power(real: Real, imaginary: Real, tapers: Tapers, room: Complex, power: Real) -> None:
    """Set each row of `power` to |DFT|^2 of a taper times the frame that `real + 1j * imaginary` begins with.

    All are contiguous and in single precision, and `power` has a row for each taper.
    """
    tables, constants = tapers
    frame, spectrum = room[0], room[1]
    join(real, imaginary, frame)
    for row in range(len(tables)):
        transform(frame, tables[row], constants, room[2], spectrum)
        _square(spectrum, power[row])


@inlined
def frame_at(samples: Real, first: int, spare: Real) -> Real:
    """The samples from the `first` on. If fewer exist than `spare` holds, it gets them, and silence."""
    if 0 <= first <= len(samples) - len(spare):
        return samples[first:]
    for n in range(len(spare)):
        spare[n] = samples[first + n] if 0 <= first + n < len(samples) else 0
    return spare


@subroutine
def _sum_power(
    audio: Real, first: int, hop: int, window: Tapers, room: Complex, spare: Real, parts: Real, out: Real
) -> None:
    """Each FFT takes two frames, as its real and imaginary part. `spare` and `parts` have a row for each."""
    frames, channels = len(out), len(audio)
    for item in range(frames * channels):
        frame, channel = divmod(item, channels)
        if item % 2 == 0:
            later, other = divmod(min(item + 1, frames * channels - 1), channels)
            real = frame_at(audio[channel], first + frame * hop, spare[0])
            join(real, frame_at(audio[other], first + later * hop, spare[1]), room[0])
            transform(room[0], window[0][0], window[1], room[1], room[0])
            _square_parts(room[0], parts[0], parts[1])
        for n in range(out.shape[1]):
            out[frame, n] = parts[item % 2, n] + (out[frame, n] if channel else np.float32(0))


@kernel
def fill_power(
    audio: Real, first: int, hop: int, window: Tapers, room: Complex, step: float, out: Real
) -> None:
    """Fill `out`, `(frames, bins)`, with the sum of the channels' power spectra, read every `step` bins.

    Frames start every `hop` samples from the `first`.
    """
    frames, bins = out.shape
    width = (int(bins * step) // LANES + 2) * LANES
    spare, parts = empty((2, room.shape[1]), np.float32), empty((2, width), np.float32)
    if step == 1:
        _sum_power(audio, first, hop, window, room, spare, parts, out)
        return
    below, shares = empty(bins, np.uint32), empty(bins, np.float32)
    for n in range(bins):
        below[n] = int(n * step)
        shares[n] = n * step - below[n]
    block = empty((_BLOCK, width), np.float32)
    for start in range(0, frames, _BLOCK):
        finer = block[: frames - start]
        _sum_power(audio, first + start * hop, hop, window, room, spare, parts, finer)
        for row in range(len(finer)):
            for n in range(bins):
                low = finer[row, below[n]]
                out[start + row, n] = low + shares[n] * (finer[row, below[n] + np.uint32(1)] - low)


@kernel
def band_power(by_bin: Real, edges: NDArray[np.int64], pooled: int, window: Tapers, room: Complex) -> Real:
    """The power spectra of the rows of `by_bin`, padded with zeros and summed between each two `edges`.

    So many rows of a band as are `pooled` are added up before their FFT. Two such pools share one, so only
    the mean of a result and its mirror image is that sum.
    """
    size = window[0].shape[1]
    out, pair = zeros((len(edges) - 1, size), np.float32), zeros((2, size), np.float32)
    power = empty((1, size), np.float32)
    for band in range(len(out)):
        for first in range(edges[band], edges[band + 1], 2 * pooled):
            for n in range(by_bin.shape[1]):
                pair[0, n] = pair[1, n] = 0
            for row in range(first, min(first + 2 * pooled, edges[band + 1])):
                pool, line = pair[(row - first) // pooled], by_bin[row]
                for n in range(len(line)):
                    pool[n] += line[n]
            dechirped_power(pair[0], pair[1], window, room, power)
            for n in range(size):
                out[band, n] += power[0, n]
    return out
