"""Tell chirps from speech, music and noise.

A chirp is present all along its track, and it sweeps further than a voice could. How far is measured by
its area, sweep times duration: that is its gain over a steady tone or a click as an explanation. A
machine's sweep follows its law exactly and needs little area. The more a tone may waver, the more it needs.
"""

from dataclasses import replace

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.curves import local_mean, sweep_law, trend
from frtaudio.chirps.find.follow import FEWEST_FRAMES, Ridge, without_detours
from frtaudio.chirps.judge.glides import LOWEST_TOP_HZ, joint_size, size
from frtaudio.chirps.short import median, quantile
from frtaudio.chirps.subtract.tone import POINTS_PER_CROSSING, Tone
from frtaudio.chirps.track import Event, Refusal, Track
from frtaudio.kernels.splines import project

_LEAST_EVIDENCE = 20.0  # nats: noise passes for a tone in exp(-20), or 2e-9, of the tracks that are tried
_FITTED_NATS = 0.06  # per grid point: what fitting the track to noise gains
_SIGMAS = 3.0  # of waver that noise may hide

# These describe voices and instruments, not noise, so they are measured and not derived.
_LEAST_AREA = 12.0  # of a sweep that is exact
_AREA_PER_RADIAN = 450.0  # more for each radian of waver
_WAIL_AREA = 500.0
_WINDING_AREA = 2000.0  # of any shape, with or without overtones
SYLLABLE_AREA = 75.0  # the most that one rise or fall of a speaker's pitch covers
_SYLLABLE_S = 0.05  # and the least time that it takes
_OVERTONE_AREA = 2 * SYLLABLE_AREA  # the part of a high overtone that stands clear of other sounds
_FAINTEST = 2e-4  # of the power of a voice or an instrument: its high overtones glide as far, and are fainter
_PAUSE_S = 1.0  # from a voice, within which its breath may whistle as faintly
_WIDEST_VIBRATO, _WIDEST_SLIDE = 1.2, 2.5  # highest over lowest frequency

_RIDGE_SLACK = 2.0  # a ridge may be this much smaller than the tone that grows from it
_RIDGE_WAVER = 1.0  # radians that the follower itself adds
_NOISE_PROMINENCE = 1.7  # of the peaks that the follower picks in noise

UNEVEN = "it is too short or uneven for a machine's sweep, like a bird or a whistle"


def _waver(frequency: Real, weights: Real, step: float) -> float:
    """RMS radians between the phase and that of the nearest linear, exponential or hyperbolic sweep."""
    squares = []
    for bend in range(3):
        stray = 2 * np.pi * step * np.cumsum(frequency - sweep_law(frequency, weights, bend))
        squares.append(weights @ (stray - trend(stray, weights, 2)) ** 2 / weights.sum())
    return np.sqrt(min(squares))


def _hidden_waver(energy: float) -> float:
    """The radians that noise may hide in a tone that has `energy` times the noise's power density."""
    return _SIGMAS / np.sqrt(2 * energy)


def _may_waver(area: float, radians: float) -> bool:
    """Whether a sweep of this area may waver so much and still be a machine's."""
    return area > _LEAST_AREA + _AREA_PER_RADIAN * radians


def _net_area(frequency: Real, step: float) -> float:
    return abs(frequency[-1] - frequency[0]) * step * (len(frequency) - 1)


def _winds(frequency: Real, step: float, sensitivity: float) -> bool:
    """Whether the rises and falls have the area that a raised `sensitivity` asks of a glide of any shape."""
    area = np.sqrt(abs(np.diff(frequency)) * step).sum() ** 2
    return bool(area * (sensitivity**2 - 1) > _WINDING_AREA)


def is_promising(ridge: Ridge, sensitivity: float) -> bool:
    """Whether a ridge may grow into a chirp: the tests below, eased, because refining costs far more."""
    leniency = _RIDGE_SLACK * sensitivity**2
    if len(ridge.samples) < FEWEST_FRAMES or leniency * ridge.area < _LEAST_AREA:
        return False
    if (ridge.prominence - _NOISE_PROMINENCE).sum() * sensitivity < _LEAST_EVIDENCE / 4:
        return False
    if _winds(ridge.frequency, _RIDGE_SLACK * ridge.hop, sensitivity) or (
        ridge.area > 2 * _WAIL_AREA and ridge.frequency.max() > _WIDEST_VIBRATO * ridge.frequency.min()
    ):
        return True
    energy = np.exp(np.minimum(ridge.prominence, median(ridge.prominence))).sum()
    if not _may_waver(leniency * ridge.area, _hidden_waver(energy)):
        return False
    ridge = without_detours(ridge)
    waver = _waver(ridge.frequency, 1 / ridge.variance + 1e-6, ridge.hop) - _RIDGE_WAVER
    return _may_waver(leniency * _net_area(ridge.frequency, ridge.hop), max(waver, 0))


def clarity(tone: Tone, audio: Real) -> float:
    """The ratio of tone to noise at baseband that 3/4 of the track reaches, in the clearest channel."""
    baseband = tone.baseband(audio)[0]
    even = baseband / (np.sqrt(local_mean(abs(baseband) ** 2, POINTS_PER_CROSSING // 2)) + 1e-15)
    reach = 2 * POINTS_PER_CROSSING - 1
    coherence = abs(local_mean(even, reach)) ** 2 / (local_mean(abs(even) ** 2, reach) + 1e-9)
    return max(quantile(each / (1 - each), 0.25) for each in coherence)


def is_present(tone: Tone, clarity: float, sensitivity: float) -> bool:
    """Whether the tone is there all along its track, beyond what noise could fake."""
    nats = np.log1p(clarity) / 1.5 - _FITTED_NATS  # neighbouring points share a third of their noise
    return nats * len(tone.phase) * np.sqrt(sensitivity) > _LEAST_EVIDENCE


def _held_ends(tone: Tone, audio: Real) -> int:
    """How many of the tone's two ends leave or land on a held note at least half as loud."""
    size, channel, count = 4 * POINTS_PER_CROSSING, tone.loudest_channel, 0
    for end, first in (0, -size), (-1, len(tone.phase)):
        steady = tone.frequency[end] * tone.step * np.arange(size)
        beyond = replace(tone.regrid(first, first + size), phase=steady).baseband(audio)[0, channel]
        note = abs(np.fft.fft(beyond, 4 * size)).max() / size
        if note**2 > 0.7 * max(np.mean(abs(beyond) ** 2), abs(tone.envelope[0, channel, end]) ** 2 / 3):
            count += 1
    return count


def _is_slide(tone: Tone, audio: Real) -> bool:
    """Whether the tone joins two held notes, or spans a playable leap to or from one."""
    playable = tone.frequency.max() <= _WIDEST_SLIDE * tone.frequency.min()
    return _held_ends(tone, audio) >= (1 if playable else 2)


def _is_exact(tone: Tone, clarity: float, samplerate: float, sensitivity: float) -> bool:
    """Whether a tone follows its law too exactly for a voice."""
    power = (abs(tone.envelope) ** 2).sum((0, 1)) + 1e-30
    evenness = np.mean(np.sqrt(power)) ** 2 / np.mean(power)  # a faded stretch adds little area
    with_fades = 1 + POINTS_PER_CROSSING / len(power)  # the grid ends where they are half way
    area = _net_area(tone.frequency, tone.step) * (sensitivity * evenness * with_fades) ** 2
    if area < SYLLABLE_AREA and tone.end - tone.start > _SYLLABLE_S * samplerate:
        return False
    waver = max(_waver(tone.frequency, power, tone.step), _hidden_waver(clarity * len(power)))
    return _may_waver(area, waver)


def _is_lost(tone: Tone, track: Track, audio: Real, samplerate: float, sensitivity: float) -> bool:
    """Whether a tone is so small and faint that it may be another sound's overtone, or a breath's whistle."""
    waver = _waver(tone.frequency, (abs(tone.envelope) ** 2).sum((0, 1)) + 1e-30, tone.step)
    if track.area * sensitivity**2 >= _OVERTONE_AREA + _AREA_PER_RADIAN * waver:
        return False
    channel, reaches = audio[tone.loudest_channel], (0, round(_PAUSE_S * samplerate))
    around = (channel[max(int(tone.start) - reach, 0) : int(tone.end) + 1 + reach] for reach in reaches)
    return any(tone.mean_square() * len(each) < _FAINTEST * float(each @ each) for each in around)


def _is_wail(frequency: Real, step: float) -> bool:
    """Whether the frequency rises and falls along an exact sinusoid, as a synthesised siren's does."""
    area, even = float(np.ptp(frequency) * step * len(frequency)), np.ones(len(frequency))
    turns = np.ptp(frequency) > 1.1 * abs(frequency[-1] - frequency[0])
    if not turns or area < _WAIL_AREA or frequency.max() < _WIDEST_VIBRATO * frequency.min():
        return False
    stiffness = -np.polyfit(frequency[1:-1], np.diff(frequency, 2), 1)[0]
    angle, phase = np.sqrt(abs(stiffness)) * np.arange(len(even)), 2 * np.pi * step * frequency.cumsum()
    waves = np.array([even, np.sin(angle), np.cos(angle)])
    return _may_waver(area, float(np.std(phase - project(phase, even, np.vstack([waves, angle * waves])))))


def _is_siren(tone: Tone, fundamental: Track, audio: Real) -> bool:
    return joint_size([*map(size, fundamental.legs())]) >= 1 and _held_ends(tone, audio) < 2


def is_near(track: Track) -> bool:
    """Whether a tone that was refused is worth a mention."""
    return track.area > SYLLABLE_AREA / 2 and track.hertz.max() > LOWEST_TOP_HZ


def judge_tone(
    tone: Tone, harmonic: int | None, clarity: float, audio: Real, samplerate: float, sensitivity: float
) -> Event | Refusal:
    """The verdict on a tone that is present. It is that `harmonic` of a family, or sounds alone."""
    track = tone.track(samplerate).moved(times=1 / (harmonic or 1))
    if harmonic:
        reason = "it is short and has overtones, like a voice"
    elif not _is_exact(tone, clarity, samplerate, sensitivity):
        reason = UNEVEN
    elif _is_lost(tone, track, audio, samplerate, sensitivity):
        reason = "it is brief and far fainter than the sounds around it, like an overtone or a breath"
    elif _is_slide(tone, audio):
        reason = "it slides from or to a held note, as an instrument does"
    else:
        return Event("sweep", (track,))
    fundamental = tone.frequency / (harmonic or 1)
    if _is_wail(fundamental, tone.step) or _is_siren(tone, track, audio):
        return Event("siren", (track,))
    if _winds(fundamental, tone.step, sensitivity):
        return Event("glide", (track,))
    return Refusal(track, reason)
