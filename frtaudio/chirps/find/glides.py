"""Find slow glides by their energy: wails, whoops, mechanical sirens, and sweeps that a room has smeared.

Evidence is summed over the harmonics and along whole paths, so a fade or a loud syllable ends no track.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.find.evidence import Evidence, log_power, paths, risen, slopes_up_to
from frtaudio.chirps.find.legs import GENTLE, PIECE, ROW, Leg, cut
from frtaudio.chirps.spectrogram import Frames
from frtaudio.chirps.track import Track
from frtaudio.kernels.cells import box_mean

HOP_S, _QUICK_HOP_S = 0.02, 0.008
_TOP_HZ = 7000.0
_FLANK_HZ, _NOTE_S = 250.0, 0.3  # to each side of a cell
_LOBE, _SKIRT = 5, 2.4  # bins to each side, and nats below their mean
_NOTES = 0.7  # of a held note's evidence is taken away: all of it would take a slow siren's too
_BACK, _BEFORE = 11, 8  # frames: a front is compared with those from 19 to 3 earlier
_CAP = 3.5  # the most that a path gains in a frame
RANGE = 1.3  # by which a siren may go beyond what is known of it
_KNOWN = 0.7  # evidence that a path gains where it keeps to a known track


class _Search(NamedTuple):
    """Where paths may run, and what they pay."""

    band: tuple[float, float]  # Hz
    steepest: int  # rows in a piece
    tolls: tuple[float, float]  # in each frame: of a glide, and of a held note
    costs: tuple[float, float, float]  # of a start, a bend and a corner
    least_area: float = 40.0  # of a leg whose slant is told
    even: bool = False  # whether a leg's power must be even
    apart: bool = False  # whether rises and falls are traced each on their own, so that they may overlap


_SHARP = _Search((250, 5000), 80, (0.85, 0.85), (20.0, 1.5, 15.0))
_SMEARED = _SHARP._replace(band=(350, 2000), steepest=24, even=True)
_QUICK = _Search((450, 2000), 48, (0.75, 1.5), (12.0, 1.0, 10.0), even=True, apart=True)
_LENIENT = _SHARP._replace(tolls=(0.6, 0.9), costs=(25.0, 1.0, 8.0), least_area=8, even=True)


def ridge_evidence(power: Evidence) -> Evidence:
    """How far each cell of a `log_power` stands above the frequencies around it."""
    flank = max(round(_FLANK_HZ / power.frames.bin_hz), 6)
    # In a quiet recording the window's skirts stand out too, so a cell must also be near its own peak.
    lobe = np.log(np.maximum(box_mean(np.exp(power.cells), 0, _LOBE), 1e-30)) - _SKIRT
    cells = power.cells - np.maximum(box_mean(power.cells, 0, flank), lobe)
    np.clip(cells, 0, 3.5, out=cells)
    cells -= box_mean(cells, 0, flank)
    return Evidence(power.frames, cells)


def _front_evidence(power: Evidence) -> Real:
    """How far the power has just risen at each frequency, more than at those around it."""
    cells = risen(box_mean(power.cells, 0, 2), _BACK, _BEFORE)
    cells -= box_mean(cells, 0, 40)
    np.clip(cells, -1.5, 1.5, out=cells)
    cells -= box_mean(cells, 30, 0)
    return cells


@dataclass(frozen=True)
class Glides:
    """One view of what glides in some audio. Held notes are left in `ridges`, but not in `moving`."""

    power: Evidence
    ridges: Evidence
    moving: Evidence
    search: _Search

    def strongest(self) -> list[Leg]:
        """The legs of the strongest path at each moment, by start. Each moves to its fundamental."""
        tracks = (
            self.moving.fundamental(each) if each.area > 80 else each for each in self._tracks(self.search)
        )
        return [self._leg(track, self.search) for track in tracks]

    def like(self, siren: Track) -> list[Leg]:
        """The legs of a path that keeps to a known siren and to its range, and so needs less evidence."""
        low, high = np.quantile(siren.every(HOP_S).hertz, [0.05, 0.95])
        search = _LENIENT._replace(band=(low / RANGE, high * RANGE))
        return [self._leg(track, search) for track in self._tracks(search, siren)]

    def _leg(self, track: Track, search: _Search) -> Leg:
        return Leg(track, self.moving, self.ridges, self.power, search.least_area, search.even)

    def _tracks(self, search: _Search, known: Track | None = None) -> list[Track]:
        low, high = search.band
        pitches, hop_s = np.exp(np.arange(np.log(low), np.log(high), ROW)), self.moving.frames.hop_s
        cells = _CAP * np.tanh(self.moving.of_pitches(pitches) / _CAP)
        if known:
            hertz = np.interp(np.arange(len(cells)) * hop_s, *known, np.inf, np.inf)
            cells += _KNOWN * (abs(pitches / hertz[:, None] - 1) < 2 * ROW)
        slopes = slopes_up_to(search.steepest, GENTLE)
        found = [
            path
            for each in ([slopes[slopes > 0], slopes[slopes < 0]] if search.apart else [slopes])
            for path in paths(cells, PIECE, each, PIECE * np.where(each, *search.tolls), search.costs)
        ]
        tracks = (track for knots, rows in found for track in cut(Track(knots * hop_s, pitches[rows])))
        return sorted(tracks, key=lambda track: track.start)


def find_glides(audio: Real, samplerate: float) -> Glides:
    """The view of `(channels, samples)` that shows sharp ridges."""
    frames = Frames.every(HOP_S, samplerate)
    power = Evidence(frames, log_power(frames, audio, _TOP_HZ))
    ridges = ridge_evidence(power)
    notes = _NOTES * box_mean(ridges.cells, round(_NOTE_S / HOP_S), 0)
    return Glides(power, ridges, Evidence(frames, ridges.cells - notes), _SHARP)


def smeared(sharp: Glides) -> Glides:
    """The view that shows the front of a ridge which echoes have widened to a band."""
    fronts = 0.5 * sharp.moving.cells + 0.8 * _front_evidence(sharp.power)
    return replace(sharp, moving=Evidence(sharp.power.frames, fronts), search=_SMEARED)


def quick(sharp: Glides, audio: Real) -> Glides:
    """The view that shows the fronts of whoops, which rise too fast for the others' frames."""
    frames = Frames.every(_QUICK_HOP_S, sharp.power.frames.samplerate)
    cells = risen(box_mean(log_power(frames, audio, _TOP_HZ), 1, 1), 8, 5)
    np.clip(cells, -1, 2.5, out=cells)
    cells -= box_mean(cells, 0, 20)
    cells -= box_mean(cells, 30, 0)
    return replace(sharp, moving=Evidence(frames, cells), search=_QUICK)
