"""Tell a room's response from other sound, once the played signal has been divided out of a recording.

Each arrival is then a click and its decay, as in a swept-sine measurement. Other sounds only cross it, at
some frequencies or in some arrivals.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from frtaudio.arrays import Real
from frtaudio.chirps.pointed.circular import padded
from frtaudio.chirps.pointed.division import Arrivals, Cuts, Divisor
from frtaudio.chirps.pointed.masks import GAIN_REACH, wiener_gain
from frtaudio.chirps.pointed.repeats import shared_part
from frtaudio.chirps.pointed.spectra import TINY, runs, smooth, stft, stft_power, weighted
from frtaudio.chirps.spectrogram import squared

Cells = tuple[NDArray[np.int64], Real]

LEAD = 2  # frames of a response that come before its arrival
_EARLY = 4  # frames from the arrival on, in which the response is strong enough to be measured as it is
_BAND_GROWTH, _BANDS_ALIKE = 0.2, 13  # bands of a quarter octave, which decay alike over three octaves
FEWEST_REPEATS = 4  # with fewer, a median cannot outvote another sound
_MOVING = 0.03  # of the arrivals' power. If more than this is not shared, the source or the room moves
_CLEAR, _FEWEST_CLEAR = 30, 16  # times the other sound's power, and bins, in which a change can be measured
_ROUNDS = 4
_FILLED = 0.03  # of the signal's fullest band, in which a room's gain can be measured
_COLOUR = 30.0  # times the highest such gain, that any other band may have


def cuts_around(arrivals: Arrivals, count: int, tail: int, size: int) -> Cuts:
    """The responses, with all that their masks depend on. They suit frames of twice the `size` too."""
    margin = (GAIN_REACH + 8) * size // 2
    return Cuts(arrivals, count, size, margin, tail + tail // 8 + margin)


def band_edges(bins: int) -> NDArray[np.int64]:
    """The first bin of each band in which a room is taken to decay alike."""
    edges = [0]
    while (edge := edges[-1] + max(int(_BAND_GROWTH * edges[-1]), 2)) < bins:
        edges.append(edge)
    return np.array(edges)


def bin_powers(played: Real, size: int) -> Real:
    """A signal's power in each bin of frames of `size` samples."""
    return stft_power(padded(played, size), size).sum(0)


def ceiling(powers: Real, own: Real, starts: Real) -> Real:
    """The most power that a response can have in each bin, if the signal has the powers `own`.

    Beyond the signal's band a room has little to answer, so what is loud there is another sound.
    """
    edges = band_edges(len(own))
    rows = (np.rint(starts / (len(own) - 1)).astype(int)[:, None] + np.arange(-1, _EARLY)) % len(powers)
    heard = np.add.reduceat(powers[rows], edges, axis=-1).max((0, 1))
    energy = np.add.reduceat(own, edges)
    widths = np.diff(edges, append=len(own))
    # A linear sweep is even by the Hz, and an exponential one by the octave.
    evens = energy / widths, energy / widths * (edges + widths / 2)
    filled = np.any([each > _FILLED * each.max() for each in evens], 0)
    return _COLOUR * (heard[filled] / energy[filled]).max() * own


def _decay(powers: Real, steady: Real) -> Real:
    """The response's expected power by delay and bin, from `(arrivals, delays, bins)` powers.

    Medians over the arrivals and over the bands set other sounds aside.
    """
    edges = band_edges(len(steady))
    widths = np.diff(edges, append=len(steady))
    level = np.median(np.add.reduceat(powers, edges, axis=-1), axis=0) / widths
    quiet = np.add.reduceat(steady, edges) / widths
    early = level[LEAD : LEAD + _EARLY].mean(0) + TINY
    shape = ndimage.median_filter(np.maximum(level - quiet, 0) / early, (1, _BANDS_ALIKE), mode="mirror")
    # A room only dies away. What swells again, or returns after sinking into the noise, is another sound.
    late = shape[LEAD + _EARLY - 1 :]
    np.minimum(late, 1.5 * np.minimum.accumulate(smooth(late, 5, 1)), out=late)
    audible = shape * early > 0.5 * quiet
    audible[LEAD + _EARLY :] = np.minimum.accumulate(audible[LEAD + _EARLY :])
    return (shape * early * audible).repeat(widths, axis=1)


def _expected(powers: Real, steady: Real, starts: Real, span: float, size: int, skip: float = 0) -> Cells:
    """The frames that follow `starts`, from `skip` to `span` samples, and the responses' power there."""
    delays = np.arange(-LEAD, max(int(2 * span / size) - LEAD + 1, _EARLY + 1))
    rows = (np.rint(2 * starts / size).astype(int)[:, None] + delays) % len(powers)
    first = int(2 * skip / size)
    return rows[:, first:], _decay(powers[rows], steady)[first:]


def _quantiles(powers: Real) -> Real:
    low = np.empty((2, powers.shape[1]), np.float32)
    for own, near, inner in runs(powers.shape[1], len(powers), reach=1):
        low[:, own] = np.quantile(smooth(powers[:, near], 3, 3)[:, inner], [0.05, 0.3], axis=0)
    return low


def _floors(clicks: Real, size: int, length: int) -> Real:
    """The power in each bin of `clicks[:length]` at its quietest, and that of its steady noise."""
    frames = 2 * length // size + 1
    bands = runs(size // 2 + 1, frames // 16 + 1, reach=1)  # wide ones, as each takes all the FFTs again
    return 1.3 * np.hstack(
        [_quantiles(stft_power(clicks, size, frames, near))[:, own] for _, near, own in bands]
    )


def _changes(whole: Real, powers: Real, rows: NDArray[np.int64]) -> Iterator[Cells]:
    """The power by which each response in `rows` differs from the shared part, as when someone walks by.

    A change shows as a click in nearly all of the response's bins, where another sound fills only some, or
    is there before or after too. A response that is not clear of other sound gets the median one's change.
    """
    shares, sure = np.zeros(len(rows)), np.zeros(len(rows), bool)
    for k, row in enumerate(rows[:, LEAD]):
        near = (row + np.arange(-3, 6)) % len(powers)
        around, click = smooth(powers[near], 1, 9), smooth(whole[near[3:5]], 1, 9).mean(0)
        other = np.maximum(around[:2].mean(0), around[5:].mean(0)) + TINY
        if (clear := click > _CLEAR * other).sum() >= _FEWEST_CLEAR:
            low, shares[k] = np.quantile((around[3:5].mean(0) - other)[clear] / click[clear], [0.25, 0.5])
            sure[k] = low > 0
    for each, share in zip(rows, np.where(sure, shares, np.median(shares)), strict=True):
        if share > 0:
            response = smooth(whole[each], 1, 9)
            yield each, share * response * (response > 2 * smooth(powers[each], 1, 9))


def _variance(
    whole: Real, powers: Real, band: Real, starts: Real, spans: Real, period: int, floors: Real
) -> tuple[Real, Real]:
    """The power that the responses' unshared part should have in each cell, and the steady noise in each bin.

    `whole` are the powers with the shared part and `powers` without.
    """
    size, (quietest, steady) = 2 * powers.shape[1] - 2, floors
    # An arrival that no other follows soon has a tail of its own.
    alone = np.flatnonzero(spans > 1.5 * period)
    parts = [_expected(whole, steady, starts[[k]], spans[k], size, period) for k in alone]
    if period:
        rows, usual = _expected(whole, steady, starts, period, size)
        # Other sounds are as loud just before an arrival as just after it.
        between = 1.2 * np.median(smooth(powers[rows[:, -4:]], 3, 3), axis=(0, 1))
        unshared = _expected(powers, np.maximum(steady, between), starts, period, size)[1]
        if unshared.sum(0) @ band < _MOVING * usual.sum(0) @ band:
            parts.append((rows, unshared))
            parts += _changes(whole, powers, rows)
        else:
            # Its echoes never cancel, so may fill nearly all the time, and its first paths vary widely.
            parts.append(_expected(powers, steady := quietest, starts, period, size))
            usual[LEAD - 1 : LEAD + _EARLY] = 15 * usual.max(0)
            parts += [(each, np.minimum(_decay(powers[each[None]], steady), usual)) for each in rows]
    variance = np.zeros(powers.shape, np.float32)
    for rows, expected in parts:
        variance[rows] = np.maximum(variance[rows], expected)
    return variance, steady


def _responses(clicks: Real, own: Real, cuts: Cuts, tail: int, size: int, length: int) -> tuple[Real, Real]:
    """The `cuts` of the responses in `clicks`, which it changes, and the share of them that was masked.

    What they have in common, if they are enough to tell, needs no mask. `own` is the played signal's power
    in each bin.
    """
    starts = cuts.arrivals.starts
    spans = np.minimum(np.diff(starts, append=np.inf), tail)
    period = round(np.median(spans)) if len(starts) >= FEWEST_REPEATS else 0
    shared = None
    if period:
        limit = ceiling(stft_power(cuts.of(clicks), size), own, starts)
        shared = shared_part(cuts.of(clicks), cuts.arrivals, period + 1, size, limit)
    floors = _floors(clicks if shared is None else cuts.added(-shared, clicks), size, length)
    near = cuts.of(clicks)
    powers = stft_power(near, size)
    whole = powers if shared is None else stft_power(near + shared, size)
    band = (own > 1e-3 * own.max()).astype(np.float32)
    expected, steady = _variance(whole, powers, band, starts, spans, period, floors)
    np.minimum(expected, ceiling(whole, own, starts), out=expected)
    del whole

    def gain(frames: slice) -> Real | None:
        if not expected[frames].any():
            return None
        # Medians fall short of means, and a cell that is left costs more than one that is taken in error.
        variance = 1.5 * expected[frames] + 0.15 * smooth(expected[frames], 3, 5)
        # Where the shared part is strong, a loud rest is an arrival that is unlike the others.
        most = 6 * variance + (0 if shared is None else smooth(squared(stft(shared, size, frames)), 3, 9))
        return wiener_gain(variance, most, powers[frames], steady, bins=1, wary=1)

    masked = weighted(near, size, gain, GAIN_REACH + 1)
    return masked if shared is None else shared + masked, masked


def take_responses(heard: Real, played: Real, length: int, cuts: Cuts, tail: int, size: int) -> Real:
    """Take `played` out of `heard[:length]`, in place, with a room that rings for up to `tail`.

    Returns the `cuts` of the responses' masked share, which for fewer than `FEWEST_REPEATS` is all of them.
    The division by a spectrum that has notches is damped, so it is repeated on what is left over.
    """
    own = bin_powers(played, size)
    inside = max(length - len(played) // 2, length // 2)
    divisor = Divisor(played, len(heard), length, size)
    clicks = divisor.divided(heard.copy())
    for remaining in reversed(range(1 if divisor.flat else _ROUNDS)):
        response, masked = _responses(clicks, own, cuts, tail, size, inside)
        del clicks  # it is larger than the audio
        if remaining:
            clicks = divisor.multiplied(cuts.spread(-response))
            clicks += heard
            cuts.added(response, divisor.divided(clicks))
    heard -= divisor.multiplied(cuts.spread(response))
    return masked
