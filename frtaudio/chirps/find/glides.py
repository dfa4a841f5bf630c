"""Find slow glides by their energy, such as sweeps that a room has smeared.

Evidence is summed over the harmonics and along whole paths, so a fade or a loud syllable ends no track.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.find.evidence import Evidence, log_power, paths, slopes_up_to
from frtaudio.chirps.find.legs import GENTLE, PIECE, ROW, Leg, cut
from frtaudio.chirps.spectrogram import Frames
from frtaudio.chirps.track import Track
from frtaudio.kernels.logarithms import exp, log
from frtaudio.kernels.means import above_flanks, box_mean

HOP_S, _TOP_HZ = 0.02, 7000.0
_FLANK_HZ, _NOTE_S = 250.0, 0.3  # to each side of a cell
_LOBE, _SKIRT = 5, 2.4  # bins to each side, and nats below their mean
_NOTES = 0.7  # of a held note's evidence is taken away: all of it would take a slow glide's too
PITCHES = np.exp(np.arange(np.log(250), np.log(5000), ROW))
_SLOPES = slopes_up_to(80, GENTLE)
_CAP, _TOLL = 3.5, 0.85  # the most that a path gains in a frame, and what it pays
_COSTS = (20.0, 1.5, 15.0)  # of a start, a bend and a corner


def ridge_evidence(power: Evidence) -> Evidence:
    """How far each cell of a `log_power` stands above the frequencies around it."""
    flank = max(round(_FLANK_HZ / power.frames.bin_hz), 6)
    # In a quiet recording the window's skirts stand out too, so a cell must also be near its own peak.
    lobe = log(box_mean(exp(power.cells), 0, _LOBE)) - _SKIRT
    cells = power.cells - np.maximum(box_mean(power.cells, 0, flank), lobe)
    return Evidence(power.frames, above_flanks(np.clip(cells, 0, 3.5, out=cells), flank))


@dataclass(frozen=True)
class Glides:
    """What glides in some audio. Held notes are left in `ridges`, but not in `moving`."""

    power: Evidence
    ridges: Evidence
    moving: Evidence

    @cached_property
    def by_pitch(self) -> Real:
        """The `moving` evidence over the harmonics of each of the `PITCHES`."""
        return _CAP - 2 * _CAP / (1 + exp(self.moving.of_pitches(PITCHES), 2 / _CAP))  # a scaled tanh

    def legs(self) -> list[Leg]:
        """The legs of the strongest path at each moment, by start. Each moves to its fundamental."""
        found = paths(self.by_pitch, PIECE, _SLOPES, np.full(len(_SLOPES), PIECE * _TOLL), _COSTS)
        hop_s = self.power.frames.hop_s
        tracks = (track for knots, rows in found for track in cut(Track(knots * hop_s, PITCHES[rows])))
        tracks = (self.moving.fundamental(each) if each.area > 80 else each for each in tracks)
        return [Leg(track, self.moving, self.ridges, self.power) for track in tracks]


def find_glides(audio: Real, samplerate: float) -> Glides:
    """The glides in `(channels, samples)`."""
    frames = Frames.every(HOP_S, samplerate)
    power = Evidence(frames, log_power(frames, audio, _TOP_HZ))
    ridges = ridge_evidence(power)
    notes = _NOTES * box_mean(ridges.cells, round(_NOTE_S / HOP_S), 0)
    return Glides(power, ridges, Evidence(frames, ridges.cells - notes))
