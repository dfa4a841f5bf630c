"""Find slow glides by their energy: wails, whoops, mechanical sirens, and sweeps that a room has smeared.

Evidence is summed over the harmonics and along whole paths, so a fade or a loud syllable ends no track.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from frtaudio.arrays import Real
from frtaudio.chirps.curves import local_mean, trend
from frtaudio.chirps.find.evidence import Evidence, log_power, paths, slopes_up_to
from frtaudio.chirps.spectrogram import Frames
from frtaudio.chirps.track import Track
from frtaudio.kernels.cells import box_mean

HOP_S = 0.02
_TOP_HZ, _LOWEST_HZ, _HIGHEST_HZ = 7000.0, 250.0, 5000.0
_FLANK_HZ, _NOTE_S = 250.0, 0.3  # to each side of a cell
_LOBE, _SKIRT = 5, 2.4  # bins to each side, and nats below their mean
_ROW = 0.005  # in the logarithm of frequency
_PIECE = 5  # frames for which a path is straight
_GENTLE = 8  # rows in a piece; steeper slopes are tried in proportion to their size
_SLOPES = slopes_up_to(80, _GENTLE)
_NOTES = 0.7  # of a held note's evidence is taken away: all of it would take a slow siren's too
_CAP, _TOLL = 3.5, 0.85  # the most that a path gains in a frame, and what it pays
_LEAST_AREA = 40.0  # of a leg whose slant can be told
_COSTS = (20.0, 1.5, 15.0)  # of a start, a bend and a corner


@dataclass(frozen=True)
class Leg:
    """One rise, fall or held note of a path.

    `presence` is the share of its glide in which a smooth curve through it stands out. A path that hops
    between notes or syllables has no such curve. `slant` is the evidence along its short pieces over that
    along level ones: above 1 for a glide, and below for a scale, whose notes are level.
    """

    track: Track
    presence: float
    slant: float


def ridge_evidence(audio: Real, frames: Frames, top_hz: float) -> Evidence:
    """How far each cell stands above the frequencies around it."""
    cells, flank = log_power(frames, audio, top_hz), max(round(_FLANK_HZ / frames.bin_hz), 6)
    # In a quiet recording the window's skirts stand out too, so a cell must also be near its own peak.
    lobe = np.log(np.maximum(box_mean(np.exp(cells), 0, _LOBE), 1e-30)) - _SKIRT
    cells -= np.maximum(box_mean(cells, 0, flank), lobe)
    np.clip(cells, 0, 3.5, out=cells)
    cells -= box_mean(cells, 0, flank)
    return Evidence(frames, cells)


def _presence(leg: Track, evidence: Evidence) -> float:
    points = leg.every(evidence.frames.hop_s)
    weights = np.sqrt(abs(np.gradient(points.hertz))) + 1e-3
    smooth = np.exp(trend(np.log(points.hertz), weights, min(2 + int(leg.end - leg.start), 5)))
    heard = local_mean(np.minimum(evidence.along(Track(points.seconds, smooth)), 3), _PIECE)
    return float(np.average(heard > 0.7, weights=weights))


def _slant(leg: Track, evidence: Evidence) -> float:
    points = leg.every(evidence.frames.hop_s)
    if leg.area < _LEAST_AREA or len(points.seconds) <= _PIECE:
        return 1.0
    seconds, hertz = (sliding_window_view(each, _PIECE + 1)[::2] for each in points)
    shifts, weights = np.exp(_ROW * np.arange(-8, 9))[:, None, None], np.ptp(hertz, axis=1)
    slanted, level = (
        weights @ evidence.along(Track(seconds, shifts * each)).mean(-1).max(0)
        for each in (hertz, hertz.mean(1, keepdims=True))
    )
    return float(slanted / max(level, 1e-9))


def _legs(path: Track, evidence: Evidence, ridges: Evidence) -> list[Leg]:
    """Cut a path at its corners and where it turns. Each leg moves to its fundamental."""
    climbs = np.rint(np.diff(np.log(path.hertz)) / _ROW)
    corners = abs(np.diff(np.arcsinh(climbs / _GENTLE))) > 0.45
    cuts, way = [0], climbs[0]
    for index in range(1, len(climbs)):
        if corners[index - 1] or way * climbs[index] < 0:
            cuts.append(index)
            way = 0
        way = way or climbs[index]
    tracks = (path.between(path.seconds[a], path.seconds[b]) for a, b in pairwise([*cuts, len(climbs)]))
    tracks = (evidence.fundamental(each) if each.area > 80 else each for each in tracks)
    return [Leg(track, _presence(track, evidence), _slant(track, ridges)) for track in tracks]


def find_glides(audio: Real, samplerate: float) -> tuple[list[Leg], Evidence]:
    """The legs of the strongest path at each moment, by start, and the evidence with held notes left in."""
    ridges = ridge_evidence(audio, Frames.every(HOP_S, samplerate), _TOP_HZ)
    notes = _NOTES * box_mean(ridges.cells, round(_NOTE_S / HOP_S), 0)
    moving = Evidence(ridges.frames, ridges.cells - notes)
    pitches = _LOWEST_HZ * np.exp(np.arange(0, np.log(_HIGHEST_HZ / _LOWEST_HZ), _ROW))
    cells = _CAP * np.tanh(moving.of_pitches(pitches) / _CAP)
    found = paths(cells, _PIECE, _SLOPES, np.full(len(_SLOPES), _TOLL * _PIECE), _COSTS)
    tracks = (Track(knots * ridges.frames.hop_s, pitches[rows]) for knots, rows in found)
    return [leg for track in tracks for leg in _legs(track, moving, ridges)], ridges
