"""Find where a played signal arrives in a recording, which is circular and padded by the signal's length."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from frtaudio.arrays import Complex, Real
from frtaudio.chirps.pointed.circular import correlated, filtered, padded, quadrature_of, spectrum_of
from frtaudio.chirps.pointed.division import Arrivals
from frtaudio.chirps.pointed.spectra import TINY, add_istft, frame_size, runs, smooth, stft, stft_power
from frtaudio.chirps.spectrogram import squared

Places = NDArray[np.int64]
Heard = Callable[[], Real]  # makes a copy of the recording, which is too large to keep

_FAINTEST = 30.0  # times fainter than the usual arrival, a match is taken for chance
_SURE = 7.5  # standard deviations of a correlation. Voices and music reach 6
_SURE_IN_TRAIN, _SHORTEST_TRAIN = 4.0, 5  # for arrivals that also keep time, and how many must
_MOST_ECHOES = 4  # between two arrivals of such a train, that correlate as well as they do
_ECHOES = 8  # frames after an arrival, in which one wall's echo may be as clear as it is
_LONGEST_PING = 32  # frames
_SURE_JUMP = 9.0  # nepers, times the root of the number of bins that they are averaged over
_SURE_ONSET = 1.8  # a jump plus a tenth of the correlation there. Voices and music reach 1.6
_LARGEST_JUMP = 2.0  # nepers of power that count in one bin, so that no few bins decide


def _whitened(signal: Real, size: int, depth: float = 1e-10) -> Real:
    """`signal` with all times and frequencies equally loud, down to `depth` times the loudest's power."""

    def cells() -> Iterator[tuple[int, Complex, Real]]:
        for own, near, inner in runs(2 * len(signal) // size, size // 2 + 1, reach=1):
            spectra = stft(signal, size, near)
            yield own.start, spectra[inner], smooth(squared(spectra), 3, 9)[inner]

    floor = depth * max(level.max() for _, _, level in cells()) + TINY
    result = np.zeros_like(signal)
    for first, spectra, level in cells():
        add_istft(result, spectra * (1 / np.sqrt(level + floor)), first)
    return result


def _pattern(played: Real, size: int) -> Real:
    """The whitened signal, half a frame late, since whitening spreads the first frame to before the start."""
    pattern = np.roll(_whitened(padded(played, size, size), size, 1e-3), size // 2)
    pattern /= 2 * np.linalg.norm(pattern) + TINY
    return pattern


def _matched(heard: Real, pattern: Real, size: int) -> Real:
    """Correlate `heard` with the `_pattern` of a signal, in place."""
    return filtered(heard, map(np.conj, spectrum_of(pattern, len(heard), -size // 2)))


def evidence_of(heard: Real, played: Real, size: int) -> Real:
    """The whitened signals' correlation, whose envelope is about 1 if they are unrelated."""
    pattern = _pattern(played, size)  # first, while there is room
    return _matched(_whitened(heard, size), pattern, size)


def _envelope(match: Real) -> Real:
    quadrature = quadrature_of(match.copy())
    return np.hypot(match, quadrature, out=quadrature)


def _peaks(height: Real, least: float, spacing: int) -> Places:
    """The places above `least` that have no higher one within `spacing`, the highest first."""

    def is_peak(top: int) -> bool:
        turns = top - len(height), top, top + len(height)
        sides = (height[max(each - spacing, 0) : max(each + spacing + 1, 0)] for each in turns)
        return height[top] > least and all(side.max(initial=least) <= height[top] for side in sides)

    # A peak is the highest of any stretch of `spacing` that it lies in.
    highest = (
        first + int(height[first : first + spacing].argmax()) for first in range(0, len(height), spacing)
    )
    tops = np.fromiter(filter(is_peak, highest), np.int64)
    tops = tops[np.diff(tops, prepend=-spacing - 1) > spacing]  # of equal ones, the first
    return tops[np.argsort(-height[tops], kind="stable")]


def _in_step(envelope: Real, played: Real, size: int, spacing: int) -> Places:
    """The peaks that form an even train, the highest first, if `played` is too short and narrow to be sure.

    Whitening caps a correlation near the root of duration times bandwidth, however loud the ping is.
    """
    if len(played) > _LONGEST_PING * size:
        return np.zeros(0, np.int64)
    best = _envelope(evidence_of(padded(played, size, 8 * size), played, size)).max()
    peaks = _peaks(envelope, max(_SURE_IN_TRAIN, best / 2), spacing)
    times = np.sort(peaks)
    for step in range(1, min(len(times), _MOST_ECHOES + 2)):
        firsts, periods = times[:-step, None], (times[step:] - times[:-step])[:, None]
        due = firsts + periods * np.arange(_SHORTEST_TRAIN)
        met = times[np.searchsorted(times, due - size // 16).clip(max=len(times) - 1)]
        if (even := (abs(met - due) <= size // 16).all(1)).any():
            return peaks[np.isin(peaks, met[even])]
    return peaks[:0]


def _on_beat(peaks: Places, sure: Places, size: int) -> NDArray[np.bool_]:
    """Which `peaks` keep the time of the `sure` ones, however many beats were missed between."""
    if len(sure) < 2:
        return np.isin(peaks, sure)
    steps = np.diff(np.sort(sure))
    period = steps[abs(steps - np.sort(steps)[len(steps) // 2]) <= size // 16].mean()
    apart = peaks - sure[abs(peaks[:, None] - sure).argmin(1)]
    return abs(apart - period * np.rint(apart / period)) <= size // 16


def _upright(heard: Real, played: Real) -> Real:
    """Undo the phase of `played` in `heard`, in place, which makes each arrival a click."""
    phases = (row.conj() / (abs(row) + TINY) for row in spectrum_of(played, len(heard)))
    return filtered(heard, phases)


def _rises(powers: Real, frames: int, smeared: float) -> Real:
    """Nepers by which each cell rises above the earlier ones, and a `smeared` share of the next `frames`."""
    powers += 1e-7 * powers.max(0) + TINY
    after = ndimage.correlate1d(powers, np.ones(3), 0, powers, "wrap", origin=-1)
    before = ndimage.uniform_filter1d(after, frames, 0, mode="wrap", origin=-(frames // 2))
    np.maximum(before, 0, out=before)
    before *= smeared
    before += np.roll(after, 4, 0)
    after /= before
    return np.log(after, out=after)


def _onsets(heard: Heard, played: Real, size: int, spacing: int, flat: bool) -> tuple[Places, Real]:
    """Where the power jumps all along the played signal, and by how much. This needs no direct path.

    Undoing the signal's phase smears any other onset over its duration, into a plateau whose start is sharp:
    faintly for a sweep, whose spectrum is `flat`, and fully for noise.
    """
    size = min(size, frame_size(len(played) / 8, 1))
    own = stft_power(padded(played, size), size)
    used = own.sum(0) > 1e-4 * own.sum(0).max()
    delays = own.argmax(0)[used]
    del own  # it is as large as the signal
    ratios = stft_power(_upright(heard(), played), size)[:, used]
    for bins, _, _ in runs(*ratios.T.shape):
        ratios[:, bins] = _rises(ratios[:, bins], 2 * len(played) // size, 0.05 if flat else 1)
    clipped = np.clip(ratios, -_LARGEST_JUMP, _LARGEST_JUMP)
    jumps, least = clipped.mean(1), max(0.9, _SURE_JUMP / used.sum() ** 0.5)
    peaks = _peaks((jumps > least) * ratios.mean(1), 0, -(-2 * spacing // size))
    # Another sound's onset lines up as well, or better, with each bin's delay put back.
    rows = np.arange(-8, 9)[:, None] + np.rint(np.median(delays) - delays).astype(int)
    upright = [clipped[(peak + rows) % len(jumps), np.arange(len(delays))].mean(1).max() for peak in peaks]
    peaks = peaks[jumps[peaks] > np.add(upright, 0.2)]
    return peaks * (size // 2), jumps[peaks]


def _with_echoes(match: Real, clearest: int, near: Places, spacing: int) -> tuple[Places, Real, Real]:
    """The peaks of a correlation, the fraction of a sample that each lies off, and their echoes at `near`.

    The echoes that came with the `clearest` arrival find the faint ones, and mark the same path in each.
    It uses `match` up.
    """
    count, peaks = len(match), np.array([clearest])

    def strongest(aligned: Real, echoes: Real) -> Places:
        highest = aligned.max()
        return _peaks(aligned, max(0.35 * highest, min(6 * np.linalg.norm(echoes), 0.9 * highest)), spacing)

    def sums(signal: Real) -> Real:
        return np.array([signal[(peaks[:, None] + step + near) % count] @ echoes for step in (-1, 0, 1)])

    for _ in range(2):
        echoes = match[(peaks[:, None] + near) % count].sum(0)
        peaks = strongest(correlated(match, echoes, near[0]), echoes)
    real = sums(match)
    before, at, after = real + 1j * sums(quadrature_of(match))
    turn = np.angle(after * before.conj()) % (2 * np.pi) / 2  # in a sample
    return peaks, -np.clip(np.angle(at) / np.maximum(turn, 1e-3), -1, 1), echoes


def find_arrivals(heard: Heard, played: Real, size: int, flat: bool) -> Arrivals | None:
    """The arrivals of `played`, which overlap by a fifth at most.

    `size` is a frame of about 20 ms.
    """
    spacing = max(round(0.8 * len(played)), size)

    def joined(first: Real | Places, second: Places) -> Real:
        apart = abs((second[:, None] - first + count // 2) % count - count // 2)
        return np.concatenate([first, second[(apart > spacing).all(1)]], dtype=float)

    places, jumps = _onsets(heard, played, size, spacing, flat)
    pattern = _pattern(played, size)
    match = _matched(_whitened(heard(), size), pattern, size)
    count, envelope = len(match), _envelope(match)
    around = (places[:, None] + np.arange(-size, 2 * size)) % count
    around = around[jumps + 0.1 * envelope[around].max(1) > _SURE_ONSET]
    coherent = _peaks(envelope, _SURE, spacing)
    if is_narrow := not len(around) + len(coherent):
        coherent = _in_step(envelope, played, size, spacing)
    del envelope  # it is as large as the audio
    if not len(around) + len(coherent):
        return None
    # The plain correlation keeps the arrivals' levels, for which three digits are enough.
    plain = _matched(heard(), pattern, size).astype(np.float16)
    heights = abs(plain[around])
    onsets = around[np.arange(len(around)), np.argmax(heights >= heights.max(1, keepdims=True) / 2, axis=1)]
    clear, near = joined(onsets, coherent).astype(int), np.arange(-size // 2, min(5 * size, spacing))
    peaks, fractions, echoes = _with_echoes(match, clear[0], near, spacing)
    alike = abs(plain[(peaks[:, None] + near) % count] @ echoes) + TINY
    # Any noise matches a narrow ping about as well, so only the beat tells its arrivals.
    kept = (abs(peaks[:, None] - clear) < spacing // 2).any(1) | (not is_narrow)
    if is_narrow:
        kept = _on_beat(peaks, peaks[kept], size)
    gains = alike / np.median(alike[kept] if kept.any() else alike)
    kept &= gains > 1 / _FAINTEST
    # What follows an arrival at once, and lacks its echoes, is one of them.
    since = (clear[:, None] - peaks[kept]) % count
    starts = joined((peaks + fractions)[kept], clear[(since > _ECHOES * size).all(1)])
    gains = np.pad(np.minimum(gains[kept], _FAINTEST), (0, len(starts) - kept.sum()), constant_values=1)
    return Arrivals(starts, np.where(abs(np.log(gains)) < 0.1, 1, gains))  # less is the measure's own error


def comes_with(heard: Real, played: Real, arrivals: Arrivals, size: int) -> bool:
    """Whether `played` too is heard at the arrivals, which were found for another signal."""
    places = (np.rint(arrivals.starts).astype(int)[:, None] + np.arange(-size, size)) % len(heard)
    match = evidence_of(heard, played, size)
    powers = match[places] ** 2
    powers += quadrature_of(match)[places] ** 2
    return bool(powers.mean(0).max() > 1 + 30 / len(places) ** 0.5)
