"""Tell whether a tone belongs to a chirp that is already known."""

from dataclasses import replace

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.subtract.refine import fresh_envelope
from frtaudio.chirps.subtract.tone import POINTS_PER_CROSSING, Tone

_NEAR = 32 * POINTS_PER_CROSSING  # grid points within which a chirp's echoes arrive
_LEAST_AREA = 150.0  # a smaller glide may line up with a chirp by chance
_GHOST = 1e-4  # of a chirp's power
_JOINT = 4 * POINTS_PER_CROSSING  # grid points on either side of it, in which two pieces are compared
_OUT_OF_TUNE, _UNLIKE = 0.05, 0.18  # of the pitch and of the levels, from one piece to the next
_LONGEST_DELAY_S = 0.025  # between channels: microphones 8 m apart


def _runs_along(tone: Tone, known: Tone, delays: Real) -> bool:
    """Whether the tone follows a harmonic of the `known` chirp, later by one of `delays` samples."""
    points = np.linspace(0, len(tone.phase) - 1, 15).astype(int)
    earlier = tone.samples[points] - delays[:, None]
    source = np.interp(earlier, known.samples, known.frequency.clip(1e-6), 1, 1)
    harmonic = np.maximum(np.rint(np.median(tone.frequency[points] / source, axis=1, keepdims=True)), 1)
    misses = np.quantile(abs(tone.frequency[points] - harmonic * source) / np.sqrt(harmonic), 0.7, axis=1)
    return bool(misses.min() * known.step < 0.1)  # a tenth of the baseband's width


def is_copy(tone: Tone, known: Tone) -> bool:
    """Whether the tone runs fainter along the `known` chirp: an overtone, an echo, or what a fit left."""
    if tone.power > known.power / 4 or not tone.overlaps(known, _NEAR * known.step):
        return False
    return _runs_along(tone, known, known.step * np.arange(-POINTS_PER_CROSSING, _NEAR, 2.0))


def _is_twin(tone: Tone, known: Tone, reach: float) -> bool:
    """Whether the tone is the `known` chirp as other channels hear it, within `reach` samples."""
    if tone.shares_channel(known) or not tone.overlaps(known, reach):
        return False
    return _runs_along(tone, known, np.linspace(-reach, reach, int(2 * reach / known.step) + 3))


def without_twins(tones: list[Tone], samplerate: float) -> list[Tone]:
    """Each chirp once, as its loudest channel hears it. Of channels about as loud, the first is taken."""
    kept = [tone for tone in tones if not tone.absent]
    partial = [tone for tone in tones if tone.absent]
    for tone in sorted(
        partial, key=lambda tone: -tone.power * 0.5 ** (tone.loudest_channel / tone.envelope.shape[1])
    ):
        if not any(_is_twin(tone, known, _LONGEST_DELAY_S * samplerate) for known in kept):
            kept.append(tone)
    return kept


def is_remnant(tone: Tone, known: Tone) -> bool:
    """Whether a tone is part of the `known` chirp, even if it would not pass for a chirp itself."""
    area = float(np.ptp(tone.frequency)) * (tone.end - tone.start)
    return area > _LEAST_AREA and is_copy(tone, known)


def carries_on(tone: Tone, known: Tone, audio: Real) -> bool:
    """Whether a fundamental takes up the `known` chirp at an end: its pitch, and each harmonic's level."""
    way = 1 if tone.start > known.start else -1  # in which the tone leads away from the joint
    pitch, due = tone.frequency[::way][0], known.frequency[::-way][0]
    if abs(pitch - due) > _OUT_OF_TUNE * due or not tone.overlaps(known, _JOINT * known.step):
        return False
    family = fresh_envelope(replace(tone, harmonics=known.harmonics), audio)
    ours, theirs = (
        np.median(np.linalg.norm(envelope[..., :_JOINT], axis=1), axis=-1)
        for envelope in (family.envelope[..., ::way], known.envelope[..., ::-way])
    )
    return bool(np.linalg.norm(ours - theirs) < _UNLIKE * np.linalg.norm(theirs))


def is_ghost(chirp: Tone, known: Tone) -> bool:
    """Whether a chirp is only a copy of the `known` one, or so faint beside it as to be its distortion."""
    faint = chirp.power < _GHOST * known.power and chirp.overlaps(known, _NEAR * known.step)
    return faint or is_copy(chirp, known)
