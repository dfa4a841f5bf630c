"""Tell a chirp's echoes, and what removing it has left, from a new chirp."""

import numpy as np
from numpy.typing import NDArray

from frtaudio.arrays import Real
from frtaudio.chirps.curves import local_mean
from frtaudio.chirps.find.evidence import Evidence, Passage, log_power
from frtaudio.chirps.short import median
from frtaudio.chirps.spectrogram import OVERLAP, Frames, mean_power
from frtaudio.chirps.track import Event, Track, joined

_EARLY_S, _LATE_S = 0.1, 0.5  # before and after a chirp, within which a ridge may be its direct sound or echo
_DRIFT = 0.08  # of a period, as a source drives past
_MOST, _BARELY = 0.9, 0.1  # nats of power
_NEAR = 0.025  # of the frequency
_HIGHEST = 8  # harmonic that its place alone tells from chance. Only a siren has many more
_ENOUGH = 40  # repeats that speak for all
_SLANT = 1.5  # times steeper or flatter than a track, a glimpse of it may seem
_ECHO, _FAINTEST = 0.5, 8.0  # nats of power: above the cells ahead, and below the chirp


def _near(seconds: Real, hertz: Real, known: Track, highest: float) -> tuple[NDArray[np.bool_], Real]:
    """Whether each point lies on a `known` track's harmonic, up to the `highest`, at each of some delays.

    Returns `(points, delays)` of that, and of the moments of the track that would be heard.
    """
    span = known.end - known.start
    step = max(min(0.02, _NEAR * median(known.hertz) / known.rate / 2), span / 4000, 5e-4)
    earlier = seconds[:, None] - np.arange(-min(_EARLY_S, span / 2), min(_LATE_S, span), step)
    ratio = (hertz[:, None] / known.at(earlier)).astype(np.float32)
    ratio = np.maximum(ratio, 1 / ratio)
    near = (abs(ratio / np.rint(ratio) - 1) < _NEAR / np.sqrt(ratio)) & (ratio < highest + 0.5)
    return near & (known.start - 0.02 < earlier) & (earlier < known.end + 0.02), earlier


def _along(points: Track, known: Track) -> NDArray[np.bool_]:
    """Which points lie on the `known` track or a harmonic of it, at the delay at which most do."""
    near, _ = _near(*points, known, _HIGHEST)
    return near[:, near.sum(0).argmax()]


def are_left_by(event: Event, seconds: Real, hertz: Real, rates: Real) -> NDArray[np.bool_]:
    """Which of some glimpses of chirps, with their `rates` in Hz/s, lie and slant as an event's echoes do."""
    if event.is_dense_train:  # it leaves every slant, all over its band
        low, high = event.tracks[0].hertz.min(), event.tracks[0].hertz.max()
        during = (event.tracks[0].start - _EARLY_S < seconds) & (seconds < event.tracks[-1].end + _LATE_S)
        return during & (abs(hertz - (low + high) / 2) < 0.7 * (high - low))
    left, highest = np.zeros(len(seconds), bool), np.inf if event.kind == "siren" else _HIGHEST
    for track in event.tracks:
        reach = min(_LATE_S, 2 * (track.end - track.start))
        (among,) = np.nonzero(~left & (track.start - _EARLY_S < seconds) & (seconds < track.end + reach))
        if len(among):
            near, earlier = _near(seconds[among], hertz[among], track, highest)
            glimpse, moments = among[np.nonzero(near)[0]], earlier[near]
            slants = np.log(track.at(moments + 1e-3) / track.at(moments - 1e-3)) / 2e-3
            ratios = slants * hertz[glimpse] / rates[glimpse]
            left[glimpse[(ratios > 1 / _SLANT) & (ratios < _SLANT)]] = True
    return left


def _explained(event: Event, known: list[Event]) -> tuple[Track, Real]:
    """Points of an event, and for each of the `known` events which of them it explains."""
    track = joined(event.tracks)
    points = track.every((track.end - track.start) / 100 + 1e-9)
    if len(event.tracks) > 1:  # between its tracks it does not sound
        sounding = event.sounds_at(points.seconds)
        points = Track(points.seconds[sounding], points.hertz[sounding])
    explained = np.zeros((len(known), len(points.seconds)), bool)
    for row, other in zip(explained, known, strict=True):
        if near := other.during(track.start - _LATE_S, track.end + _EARLY_S):
            whole = joined(near)
            along = _along(points, whole)
            overlap = np.sum((whole.start <= points.seconds) & (points.seconds <= whole.end))
            row[:] = along & (along.sum() > max(0.3 * overlap, 5))  # fewer may line up by chance
    return points, explained


def parent_of(event: Event, known: list[Event], share: float = 0.5) -> int | None:
    """The index of the main one of the `known` events, if a `share` of `event` runs along them.

    It may run along their overtones or their echoes too.
    """
    points, explained = _explained(event, known)
    return int(explained.sum(1).argmax()) if explained.any(0).sum() > share * len(points.seconds) else None


def part_along(event: Event, parent: Event) -> Event | None:
    """The stretches of a leftover that run along its parent. Between them its path strays to other sounds."""
    points, (along,) = _explained(event, [parent])
    runs = np.flatnonzero(np.diff(local_mean(along * 1.0, 3) > 0.5, prepend=False, append=False)).reshape(
        -1, 2
    )
    whole = joined(event.tracks)
    tracks = [
        whole.between(points.seconds[first], points.seconds[last - 1])
        for first, last in runs
        if last > first + 4
    ]
    return Event(event.kind, tuple(tracks)) if tracks else None


def keeps_time(event: Event, others: list[Event], drift: float = _DRIFT) -> bool:
    """Whether an event repeats along with one of the `others`, as its overtones and distortion do."""
    return any(
        event.period
        and other.period
        and abs(event.period / other.period - 1) < drift
        and other.beats[0] < event.beats[-1]
        and event.beats[0] < other.beats[-1]
        for other in others
    )


def keeps_step(event: Event, others: list[Event]) -> bool:
    """Whether an event's pitch is a steady multiple of one of the `others`', as a high overtone's is."""
    track = event.middle
    points = track.every((track.end - track.start) / 32 + 1e-9)
    for other in map(joined, (each.tracks for each in others)):
        if other.start < np.median(points.seconds) < other.end:
            earlier = points.seconds - np.linspace(-_EARLY_S, _EARLY_S, 41)[:, None]
            ratios = np.log(points.hertz / other.at(earlier))
            strays = np.median(abs(ratios - np.median(ratios, axis=1, keepdims=True)), axis=1)
            if ratios.mean() > 0 and strays.min() < min(_NEAR, np.log(track.width) / 16):
                return True
    return False


def power_around(event: Event, audio: Real, samplerate: float) -> tuple[Evidence, Passage]:
    """The log power around an event, or the middle of a long train, and the points of its tracks in that."""
    tracks = event.few(_ENOUGH).tracks
    frames = Frames.resolving(tracks[0].rate, samplerate)
    first, last = int(max(tracks[0].start - 1, 0) * samplerate), int((tracks[-1].end + 1) * samplerate)
    top_hz = 1.5 * max(track.hertz.max() for track in tracks) + 16 * frames.bin_hz
    passage = Passage.of(track.every(frames.hop_s).moved(-first / samplerate) for track in tracks)
    return Evidence(frames, log_power(frames, audio[:, first:last], top_hz)), passage


def mean_squares(event: Event, audio: Real, samplerate: float) -> tuple[float, float]:
    """Roughly those of what sounds on an event's tracks, and just ahead. Each is taken to fill two bins."""
    power, passage = power_around(event, audio, samplerate)
    on, ahead = (
        np.exp([passage.on(power), passage.ahead(power)]).mean(1) * 4 / (OVERLAP * power.frames.hop**2)
    )
    return on, ahead


def _rises(event: Event, audio: Real, samplerate: float) -> Real:
    """The nats by which each point of an event's tracks has more power than what lies ahead of it."""
    power, passage = power_around(event, audio, samplerate)
    return passage.on(power) - passage.ahead(power)


def stands_out(event: Event, audio: Real, samplerate: float) -> bool:
    """Whether most of an event's tracks have plainly more power than what lies ahead of them."""
    return median(_rises(event, audio, samplerate)) > _MOST


def stands_out_throughout(event: Event, audio: Real, samplerate: float) -> bool:
    """The same for three quarters of them. A syllable may glide along half of a track."""
    return bool(np.quantile(_rises(event, audio, samplerate), 0.25) > _MOST)


def _raises_its_band(train: Event, audio: Real, samplerate: float) -> bool:
    """Whether some of a train's band is plainly louder than what lies below it, as a pulse's top is not."""
    power, (_, hertz, _) = power_around(train, audio, samplerate)
    by_period = mean_power(np.exp(power.cells), round((train.period or 0) / power.frames.hop_s), 0)
    spectrum, bins = np.median(by_period, 0), np.arange(by_period.shape[1]) * power.frames.bin_hz
    own, below = (np.interp(each, bins, spectrum) for each in (hertz, np.linspace(0.7, 1) * hertz.min()))
    return bool(own.max() > np.exp(_MOST) * np.median(below))


def sounds_along(event: Event, audio: Real, samplerate: float) -> bool:
    """Whether any power lies along a folded shape, or plainly along two overtones if it is a siren's.

    Evidence may be only what a beat or a low note's pulses leave beside a codec's cutoff, or between notes.
    """
    rises = _rises(event, audio, samplerate)
    if median(rises) > _BARELY:
        return True
    if rises.mean() > _BARELY:  # half of a shape may lie beyond a brief ping's ends, or beyond the cutoff
        return not event.is_dense_train or _raises_its_band(event, audio, samplerate)
    overtones = map(event.times, range(2, 6))
    return event.kind == "siren" and sum(stands_out(each, audio, samplerate) for each in overtones) >= 2


def explains(template: Real, event: Event, audio: Real, samplerate: float) -> bool:
    """Whether a template takes most of the power on an event's tracks. A moving source's does not."""
    (before, passage), (after, _) = (
        power_around(event, each, samplerate) for each in (audio, audio - template)
    )
    return bool(np.median(passage.on(before) - passage.on(after)) > _MOST)


def lingers(event: Event, audio: Real, samplerate: float) -> bool:
    """Whether an event plainly has echoes: more power behind its tracks than ahead of them.

    That must also hold in time alone, as most sounds are louder below a rising ping than above it.
    """
    power, passage = power_around(event, audio, samplerate)
    faintest = passage.on(power) - _FAINTEST

    def excess(lobes: float) -> float:
        rows = passage.beside(power, -lobes) - np.maximum(passage.beside(power, lobes), faintest)
        return min(median(rows.ravel()), median(rows[1]))

    # A track that is a little off, or a neighbour, shows at one distance only.
    return excess(1.5) >= _ECHO and excess(3) >= _ECHO
