"""Synthetic sirens and sweeps as a microphone hears them, with tracks as rough as the finders'."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from frtaudio.arrays import Real
from frtaudio.chirps.judge.cycles import in_cycles
from frtaudio.chirps.track import WAVER, Event, Track
from training.basics import TIME, between, coloured, in_a_room, partials, unit, wander
from training.sirens import siren

_EVERY = 24  # samples between the points of an exact track


def _roughly(rng: Generator, exact: Track) -> Track:
    """A track with about twelve knots in a leg, which strays a little and may lag on an echo."""
    step = min(np.median([leg.end - leg.start for leg in exact.legs(WAVER)]) / 12, between(rng, 0.03, 0.1))
    knots = exact.every(max(step, 0.004)).seconds
    lag = between(rng, 0.03, 1) * step * (0.7 + np.interp(knots, TIME, wander(rng, 1)))
    strays = between(rng, 0.001, 0.008) * rng.normal(size=len(knots))
    return Track(knots, exact.at(knots - lag) * (1 + strays))


def traced_siren(rng: Generator) -> tuple[Real, Event]:
    sound, hertz = siren(rng)
    seconds, hertz = TIME[::_EVERY], hertz[::_EVERY]
    runs = np.flatnonzero(np.diff(np.isfinite(hertz), prepend=False, append=False)).reshape(-1, 2)
    tracks = [_roughly(rng, Track(seconds[a:b], hertz[a:b])) for a, b in runs if b > a + 20]
    if not tracks:
        return traced_siren(rng)
    event = in_cycles(tracks)
    gaps = np.diff([track.start for track in event.tracks])
    is_folded = len(gaps) > 4 and gaps.max() < 1.5 * np.median(gaps) and rng.random() < 0.85
    return sound, replace(event, period=float(np.median(gaps))) if is_folded else event


def sweep(rng: Generator) -> tuple[Real, Event]:
    """One linear or exponential sweep, long or as brief as a ping, in a room."""
    start, seconds = rng.uniform(0.2, 1), between(rng, 0.1, 5) if rng.random() < 0.4 else rng.uniform(2, 5)
    ends = [between(rng, 60, 1200), rng.uniform(2500, 5800)][:: rng.choice([1, 1, -1])]
    shares = np.clip((TIME - start) / seconds, 0, 1)
    hertz = ends[0] * (ends[1] / ends[0]) ** shares if rng.random() < 0.6 else np.interp(shares, [0, 1], ends)
    sound = partials(rng, hertz, np.array([[1], [between(rng, 0.003, 0.3)], [between(rng, 0.003, 0.3)]]))
    sound *= np.minimum(np.minimum(shares, 1 - shares) * seconds / 0.005, 1)
    sound = in_a_room(
        rng, coloured(rng, sound, rng.uniform(0, 6)), between(rng, 0.2, 3), rng.uniform(-15, 10)
    )
    knots = np.linspace(start, start + seconds, 65)
    track = Track(knots, np.interp(knots, TIME, hertz)).moved(between(rng, 0.001, 0.02) * np.sqrt(seconds))
    return sound, Event("sweep", (track,))


def chirp(rng: Generator) -> tuple[Real, Event]:
    """A chirp with an RMS of 1, and the event that a finder might make of it."""
    sound, event = (sweep if rng.random() < 0.15 else traced_siren)(rng)
    return unit(sound), event
