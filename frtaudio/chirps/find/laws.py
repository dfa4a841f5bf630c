"""Carry a sweep on along its law, for as long as a room answers it.

The direct sound may fade, or be drowned by its echoes, long before the sweep ends. What still shows is
that the track has more power than the frequencies that it has yet to reach.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.curves import trend
from frtaudio.chirps.find.evidence import Evidence, Passage, log_power
from frtaudio.chirps.short import median, quantile
from frtaudio.chirps.spectrogram import Frames
from frtaudio.chirps.track import Track, joined

_LOWEST_HZ = 20.0
_RISE, _FADED = 0.5, 7.0  # nats of power by which the track must stand out, and by which it may fade
_ALIKE_S = 0.018  # where a sweep is slow, points that are closer say the same of a note or a syllable
_CHANCE = 2.0  # evidence that a stretch of noise beyond its end may gather
_SLOWER = 2.0  # times slower at one end than in the middle, a sweep is sought again in longer frames
_WORSE = 2.0  # times as much as the best, a law must stray to be ruled out by the piece itself
_PACES = 1, 0.975, 1.025  # echoes bend a piece, so its law may miss the sweep's far end
_OTHER_PACE = 8.0  # evidence by which another pace must win
_ON_A_LAW, _BLUR_HZ = 0.02, 300.0  # a piece may stray by this share of its frequency plus this one
_LOWER = 2.0  # times lower than a piece, a hyperbolic law ends. It would settle on any note
_REACH = 8  # times its own length, by which a piece may grow at each end


def _laws(track: Track, seconds: Real) -> Iterator[tuple[Real, float]]:
    """The nearest linear, exponential and hyperbolic laws at `seconds`, and how far the track strays."""
    points = track.every((track.end - track.start) / 64)
    linear, exponential = (points.hertz, np.asarray, points.hertz**-2), (np.log(points.hertz), np.exp, 1)
    longest = _LOWER / points.hertz.min()
    hyperbolic = 1 / points.hertz, lambda period: (period < longest) / period.clip(1e-6), points.hertz**2
    for values, back, scale in linear, exponential, hyperbolic:
        weights = np.ones(len(values))
        for _ in range(4):  # Cauchy weights, against stretches in which something else was followed
            line = trend(values, weights * scale, 1)
            strays = abs(back(line) / points.hertz - 1)
            weights = 1 / (strays**2 + (2 * median(strays) + 1e-6) ** 2)
        with np.errstate(over="ignore"):
            hertz = back(line[0] + (line[-1] - line[0]) / (track.end - track.start) * (seconds - track.start))
        yield hertz, quantile(strays, 0.7)


def straying(track: Track) -> float:
    """The share of its frequency by which most of a track stays within one of the laws."""
    return min(strays for _, strays in _laws(track, track.seconds))


def carried_on(track: Track, start: float, end: float) -> Track:
    """The law that fits a track best, from `start` to `end` seconds."""
    seconds = np.linspace(start, end, 33)
    return Track(seconds, np.maximum(min(_laws(track, seconds), key=lambda law: law[1])[0], _LOWEST_HZ))


def as_one(pieces: Sequence[Track]) -> Track | None:
    """The sweep of which two tracks are pieces that overlap or lie near each other, if there is one."""
    earlier, later = sorted(pieces, key=lambda piece: piece.start)
    if later.start - earlier.end > max(each.end - each.start for each in pieces):
        return None
    whole = joined([earlier, later])
    clear = whole.hertz > min(_BLUR_HZ, median(whole.hertz))
    law = carried_on(Track(whole.seconds[clear], whole.hertz[clear]), whole.start, whole.end)
    strays = max(
        quantile(abs(each.hertz - law.at(each.seconds)) / (each.hertz + _BLUR_HZ), 0.8) for each in pieces
    )
    return law if strays < _ON_A_LAW else None


def _onward(gains: Real) -> int:
    """How many points a sweep goes on for: to the first peak of their sum that chance cannot beat."""
    total = np.cumsum(np.append(0, gains))
    return int(np.argmax((total >= total.max() - _CHANCE) & (np.append(gains, 0) <= 0)))


def _heard(law: Track, piece: Track, power: Evidence) -> tuple[float, Track]:
    """The stretch of a law around a `piece` of it that stands out, and its evidence."""
    inside = np.flatnonzero((piece.start <= law.seconds) & (law.seconds <= piece.end))
    if len(inside) < 2:
        return -np.inf, piece
    passage = Passage.of([law])
    level = passage.on(power)
    gains = np.clip(level - passage.ahead(power), -0.5, 2.5) - _RISE
    speeds = abs(passage.climbs)
    gains *= np.sqrt(np.maximum(speeds / median(speeds[inside]), power.frames.hop_s / _ALIKE_S).clip(0, 1))
    gains[level < median(level[inside]) - _FADED] = -1
    first = inside[0] - _onward(gains[: inside[0]][::-1])
    last = inside[-1] + 1 + _onward(gains[inside[-1] + 1 :])
    return gains[first:last].sum(), Track(law.seconds[first:last], law.hertz[first:last])


def longest_in(power: Evidence, piece: Track, paces: tuple[float, ...] = (1,)) -> Track:
    """The stretch of the `piece`'s best law that stands out of a `log_power`.

    The law may run at any of some `paces` from the piece's middle. The first holds unless another is better.
    """
    frames, found, middle = power.frames, [], (piece.start + piece.end) / 2
    seconds = np.arange(len(power.cells)) * frames.hop_s
    for pace in paces:
        laws = sorted(_laws(piece, middle + pace * (seconds - middle)), key=lambda law: law[1])
        for hertz in (hertz for hertz, strays in laws if strays <= _WORSE * laws[0][1]):
            audible = (hertz > _LOWEST_HZ) & (hertz < (power.cells.shape[1] - 1) * frames.bin_hz)
            evidence, track = _heard(Track(seconds[audible], hertz[audible]), piece, power)
            found.append((evidence - (pace != paces[0]) * _OTHER_PACE, track))
    return max(found, key=lambda each: each[0])[1]


def _longest(piece: Track, audio: Real, frames: Frames) -> Track:
    samplerate, reach = frames.samplerate, _REACH * (piece.end - piece.start)
    first, last = int(max(piece.start - reach, 0) * samplerate), int((piece.end + reach) * samplerate)
    power = Evidence(frames, log_power(frames, audio[:, first:last]))
    return longest_in(power, piece.moved(-first / samplerate), _PACES).moved(first / samplerate)


def along_its_law(piece: Track, audio: Real, samplerate: float) -> Track:
    """The whole of the sweep that a `piece` belongs to."""
    sweep = _longest(piece, audio, Frames.resolving(piece.rate, samplerate))
    slowest = float(abs(np.diff(sweep.hertz) / np.diff(sweep.seconds)).min())
    if _SLOWER * slowest < sweep.rate:  # an exponential sweep's low end shows only in longer frames
        # A quarter of the rate gives frames twice as long as those that resolve the end found so far.
        sweep = _longest(sweep, audio, Frames.resolving(max(slowest / 4, 1), samplerate))
    return sweep
