"""Keep the sound of a ping that one window has found. Those around it may hold too few to tell."""

from dataclasses import dataclass, replace

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.chirp import Chirp, track_of
from frtaudio.chirps.rows import are_alike, may_be_a_ping, trains_among
from frtaudio.chirps.short import median
from frtaudio.chirps.spectrogram import excerpt
from frtaudio.chirps.track import BREATHLESS, Track
from frtaudio.transforms import fourier as fft

ENOUGH = 6  # pings, for a good template
LEAD_S, ECHOES_S = 0.03, 0.1  # of a specimen before its ping, and of the echoes that are compared
_TAIL_S = 1.5  # of a specimen after its ping, at most
_FAINTER_DB = 10.0  # than the loud rows of a train, one may be an echo
_DRY = 1e-3  # of its energy, at most, follows a dry ping
_FURTHER = 0.08, 1.5  # that a ping may seem to sweep: of its band, or times the root of its rate
_STILL, _COMPARED = 0.9, 3  # the likeness of a still source's pings, and to how many it is measured


@dataclass(frozen=True)
class Specimen:
    """The `sound` of one of `count` pings that are usually `gap_s` apart: `(channels, samples)` of it and its
    echoes, times a `scale`. If the source `is_still`, the others have the same echoes."""

    sound: Real
    scale: float
    row: Chirp
    count: int
    gap_s: float
    is_still: bool
    has_echoes: bool

    @property
    def track(self) -> Track:
        """The ping's, in its sound."""
        return track_of(self.row).moved(LEAD_S - self.row.start_s)

    def at(self, scale: float) -> "Specimen":
        """The same for audio of another scale. One that is far too loud to be there must not overflow."""
        return replace(self, sound=self.sound * np.float32(min(self.scale, 1e6 * scale) / scale), scale=scale)

    def is_like(self, chirp: Chirp) -> bool:
        return may_be_a_ping(chirp) and are_alike(chirp, self.row)

    def covers(self, ping: Chirp) -> bool:
        """Whether a ping that is like it sweeps no further."""
        ours, theirs = (track_of(each).hertz for each in (self.row, ping))
        blur_hz = max(_FURTHER[0] * np.ptp(ours), _FURTHER[1] * np.sqrt(self.track.rate))
        return bool(max(theirs.max() - ours.max(), ours.min() - theirs.min()) < blur_hz)


def _likeness(one: Real, other: Real) -> float:
    """The correlation of two waveforms, `(channels, samples)`, at the best delay and phase."""
    size = fft.next_fast_len(2 * one.shape[1])
    products = fft.ifft((fft.rfft(one, size) * fft.rfft(other, size).conj()).sum(0), size)
    return 2 * float(abs(products).max() / (np.linalg.norm(one) * np.linalg.norm(other) + 1e-30))


def _specimen(
    train: list[Chirp], taken: Real, scale: float, start_s: float, samplerate: float
) -> Specimen | None:
    """The usual one of those pings whose echoes have most room."""
    loud_db = np.quantile([each.level_db for each in train], 0.75)
    train = [each for each in train if each.level_db > loud_db - _FAINTER_DB]
    if len(train) < 2:  # a lone find may be false, and must not spread
        return None
    starts = np.array([each.start_s for each in train]) - start_s - LEAD_S
    seconds, gap_s = median(np.array([each.end_s - each.start_s for each in train])), median(np.diff(starts))
    most_s = min(LEAD_S + seconds + _TAIL_S, gap_s if train[0].period_s else np.inf)
    rooms = np.diff(starts, append=taken.shape[1] / samplerate).clip(0, most_s) * (starts > 0)
    if BREATHLESS * min(rooms.max() - LEAD_S, gap_s) < seconds:
        return None

    def sound_of(index: int, length_s: float) -> Real:
        return excerpt(taken, first := round(starts[index] * samplerate), first + int(length_s * samplerate))

    roomy, heard_s = np.flatnonzero(rooms > 0.95 * rooms.max()).tolist(), LEAD_S + seconds + ECHOES_S
    by_energy = sorted(roomy, key=lambda index: np.square(sound_of(index, heard_s)).sum())
    usual = by_energy[(len(roomy) - 1) // 2]
    nearest = abs(starts - starts[usual]).argsort()[1:][:_COMPARED].tolist()
    likeness = np.median([_likeness(sound_of(usual, heard_s), sound_of(each, heard_s)) for each in nearest])
    sound = sound_of(usual, rooms[usual])
    ping, echoes = (
        np.square(each).sum() for each in np.split(sound, [int((2 * LEAD_S + seconds) * samplerate)], 1)
    )
    return Specimen(sound, scale, train[usual], len(train), gap_s, likeness > _STILL, echoes > _DRY * ping)


def specimens_of(
    chirps: list[Chirp], taken: Real, scale: float, start_s: float, samplerate: float
) -> list[Specimen]:
    """One for each source of pings, the loudest first, from what was `taken` of a window, at its `scale`."""
    trains = sorted(trains_among(chirps), key=lambda train: -max(each.level_db for each in train))
    found = (_specimen(train, taken, scale, start_s, samplerate) for train in trains)
    return list(filter(None, found))
