"""Find what sweeps again and again: yelps, alarms and trains of pings.

Folded over its period, a sweep that is too faint to see alone stands out, and is traced. That shape is
then matched at every moment, and the matches are chained, so that the period may drift.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.find.beats import find_beats, passing_cycles
from frtaudio.chirps.find.evidence import Evidence, above_flanks, log_power, paths, slopes_up_to
from frtaudio.chirps.find.periods import Period, find_long_period, find_periods
from frtaudio.chirps.spectrogram import Frames
from frtaudio.chirps.track import LONG_S, Event, Track
from frtaudio.kernels.means import box_mean, subtract_mean

# For pings, yelps and whoops. Periods are looked for in the last two. Longer frames would need a longer FFT.
_HOPS_S = (0.0012, 0.004, 0.0106)
_SLOW_S = 0.6  # the period that parts yelps from whoops
_FEWEST_FRAMES, _MOST_FRAMES = 10, 900  # in a period
_LEAST_AREA = 10.0  # of a shape that is worth matching
# A patch's frames and bins to each side, and its slant, in a fold that is worth tracing.
_SLANT = (5, 5), 0.012  # half that of the faintest trains that are found
_LONG_SLANT = (10, 24), 0.044  # above that of most music, whose bars have long periods
_MISSING = 0.15  # of the strongest repeats' evidence
_TOLLS = (0.15, 0.35)  # of the clearest evidence: the first keeps a whole yelp, the second only a ping
_AS_CLEAR = 0.7  # of a shape's evidence, which repeats halfway between its own must have
_BACK, _BEFORE = 7, 5  # frames: a cell is compared with those from 12 to 2 earlier
_STEADY, _FLAT = 30, 24  # frames and bins to each side, over which evidence is 0 on average


@dataclass(frozen=True)
class Repeats:
    """A shape, in seconds from its own start, and the times at which it starts.

    `strength` is the mean evidence along the shape, over all repeats. As shares of that, `evenness` is
    what three quarters of it reach, and `as_click` and `as_note` what one moment or one frequency gathers.
    `regularity` is the evidence of the weaker repeats over that of the strongest. The `missing` ones have
    next to none, though their period is so long that other sounds would hardly have drowned them.
    """

    shape: Track
    starts: Real
    period: float
    strength: float
    evenness: float
    regularity: float
    as_click: float
    as_note: float
    missing: tuple[int, ...] = ()

    @property
    def has_long_period(self) -> bool:
        return self.period > LONG_S


def repeat_evidence(audio: Real, frames: Frames) -> Evidence:
    """How far each cell stands above the same frequency just before, which a room's echoes cannot raise."""
    cells = log_power(frames, audio)
    subtract_mean(cells, _BACK, _BEFORE, -0.5, 3.5)
    subtract_mean(cells, 0, _STEADY, -np.inf, np.inf)
    return Evidence(frames, above_flanks(cells, _FLAT))


def _fold(evidence: Evidence, starts: Real, first: float, last: float, trimmed: bool = False) -> Evidence:
    """The mean of the evidence from `first` to `last` seconds after each start.

    Few repeats do not average other sounds away. If `trimmed`, each cell's highest is left out.
    """
    hop_s = evidence.frames.hop_s
    length = round((last - first) / hop_s) + 1
    total, most = np.zeros((2, length, evidence.cells.shape[1]), np.float32)
    count = np.zeros((length, 1), np.float32)
    for start in np.rint((starts + first) / hop_s).astype(int):
        part = evidence.cells[max(start, 0) : max(start + length, 0)]
        rows = slice(max(-start, 0), max(-start, 0) + len(part))
        total[rows] += part
        count[rows] += 1
        if trimmed:
            np.maximum(most[rows], part, out=most[rows])
    return Evidence(evidence.frames, (total - most) / np.maximum(count - trimmed, 1))


def _one_cycle(track: Track, period: float, step: float) -> Track:
    """One period of a longer track, from a low point that it passes again a period later."""
    early = track.between(track.start, track.end - period).every(step)
    start = early.seconds[np.argmin(abs(early.hertz - track.at(early.seconds + period)) + 0.2 * early.hertz)]
    return track.between(start, start + period)


def _trace(folded: Evidence, period: float) -> Track | None:
    """The strongest path through the middle one of three folded periods."""
    frames = folded.frames
    pitches = np.arange(2, folded.cells.shape[1] - 1, 0.5) * frames.bin_hz
    cells = folded.of_pitches(pitches)
    cells /= box_mean(cells.max(1, keepdims=True), 2, 0).max() + 1e-9
    piece = int(np.clip(period / frames.hop_s / 24, 2, 4))
    slopes = slopes_up_to(40 * piece, 4)
    for toll in _TOLLS:
        found = paths(cells, piece, slopes, piece * (toll + 0.1 * (slopes == 0)), (1.0, 0.06, 0.6))
        tracks = [Track(knots * frames.hop_s, pitches[rows]) for knots, rows in found]
        tracks = [
            _one_cycle(track, period, frames.hop_s) if track.end - track.start > period else track
            for track in tracks
            if track.start < 2 * period and period < track.end
        ]
        heard = [folded.along(track.every(frames.hop_s)) for track in tracks]
        if not heard:
            return None
        best = int(np.argmax([each.sum() for each in heard]))
        if np.quantile(heard[best], 0.15) > 0.3 * heard[best].mean():
            break
    shape = folded.fundamental(tracks[best])
    return shape.moved(-shape.start)


def _improved(evidence: Evidence, starts: Real, period: Period) -> tuple[Track, Real, Period] | None:
    """The shape that folding at `starts` shows, with better starts and a better period."""
    folded = _fold(evidence, starts, -period.seconds, 2 * period.seconds, period.is_long)
    shape = _trace(folded, period.seconds)
    if shape is None or shape.area < _LEAST_AREA or len(starts := find_beats(evidence, shape, period)) < 3:
        return None
    span = min(len(starts) - 1, 4)
    return shape, starts, period._replace(seconds=float(np.median(starts[span:] - starts[:-span]) / span))


def _has_slant(folded: Real, patch: tuple[int, int], least: float) -> bool:
    """Whether some patch of a fold changes with time and frequency together, as no beat or note does."""
    with_time, with_pitch = (folded[2:] - folded[:-2]) / 8, (folded[:, 2:] - folded[:, :-2]) / 8
    with_time = with_time[:, :-2] + 2 * with_time[:, 1:-1] + with_time[:, 2:]  # Sobel's gradients
    with_pitch = with_pitch[:-2] + 2 * with_pitch[1:-1] + with_pitch[2:]
    return bool(abs(box_mean(with_time * with_pitch, *patch)).max() > least)


def _halved(
    evidence: Evidence, shape: Track, starts: Real, period: Period
) -> tuple[Track, Real, Period] | None:
    """The repeats at half the period, if they are heard. Every second one may match best by its phase."""
    if shape.end > 0.6 * period.seconds:
        return None
    seconds, hertz = shape.every(evidence.frames.hop_s)
    own, between = (
        evidence.at(starts[:-1, None] + shift + seconds, hertz).mean() for shift in (0, period.seconds / 2)
    )
    if between < _AS_CLEAR * own:
        return None
    starts = np.sort(np.append(starts, starts[:-1] + period.seconds / 2))
    return _improved(evidence, starts, period._replace(seconds=period.seconds / 2))


def _repeats(evidence: Evidence, period: Period) -> Repeats | None:
    starts = np.arange(period.start, period.end - period.seconds / 2, period.seconds)
    folded = _fold(evidence, starts, -0.1 * period.seconds, 1.1 * period.seconds, period.is_long)
    if not _has_slant(folded.cells, *(_LONG_SLANT if period.is_long else _SLANT)):
        return None
    rough = _improved(evidence, starts, period)
    if not (found := rough and _improved(evidence, *rough[1:])):
        return None
    shape, starts, period = _halved(evidence, *found) or found
    points = shape.every(evidence.frames.hop_s)
    heard = evidence.at(starts[:, None] + points.seconds, points.hertz)
    along, (weak, strong) = np.median(heard, axis=0), np.quantile(heard.mean(1), [0.3, 0.9])
    strength = max(float(along.mean()), 1e-9)
    # Each of the shape's frequencies at each of its times.
    crossed = _fold(evidence, starts, 0, period.seconds).at(points.seconds[:, None], points.hertz)
    return Repeats(
        shape,
        starts,
        period.seconds,
        strength,
        evenness=float(np.quantile(along, 0.25)) / strength,
        regularity=float(weak / max(strong, 1e-9)),
        as_click=float(crossed.mean(1).max()) / strength,
        as_note=float(crossed.mean(0).max()) / strength,
        missing=tuple(np.flatnonzero(heard.mean(1) < _MISSING * strong)) if period.is_long else (),
    )


def find_repeats(audio: Real, samplerate: float) -> Iterator[list[Repeats]]:
    """What repeats with each period, in frames of several lengths. The clearest is first, a long one last."""

    @cache
    def evidence(hop_s: float) -> Evidence:
        return repeat_evidence(audio, Frames.every(hop_s, samplerate))

    periods = [period for hop_s in _HOPS_S[1:] for period in find_periods(evidence(hop_s))]
    tried: list[Period] = []
    for period in sorted(periods, key=lambda period: -period.clarity):
        if any(period.is_like(each) for each in tried):
            continue
        tried.append(period := period.refined(periods))
        hops = [hop_s for hop_s in _HOPS_S if _FEWEST_FRAMES <= period.seconds / hop_s <= _MOST_FRAMES]
        yield [found for hop_s in hops if (found := _repeats(evidence(hop_s), period))]
    coarsest = evidence(_HOPS_S[-1])
    if (long := find_long_period(coarsest)) and (found := _repeats(coarsest, long)):
        yield [found]


def with_doppler(yelp: Event, audio: Real, samplerate: float) -> Event:
    """A yelp whose cycles are each as high and as short as its motion makes them."""
    assert yelp.period
    frames = Frames.every(_HOPS_S[1] if yelp.period < _SLOW_S else _HOPS_S[2], samplerate)
    period = Period(yelp.period, max(yelp.beats[0], 0), yelp.beats[-1], np.inf)
    cycles = passing_cycles(repeat_evidence(audio, frames), yelp.tracks[0].moved(-yelp.beats[0]), period)
    passing = replace(yelp, tracks=tuple(cycles), beats=tuple(cycle.start for cycle in cycles))
    return passing if passing.is_yelp else yelp
