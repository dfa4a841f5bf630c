"""Step 4: mask what is not coherent, with a Wiener gain.

A room or a street turns a tone into noise that trails behind its track. That noise's power is fitted in
the chirp's own domain, as a level along the track for each harmonic, times a decay with the delay. Other
sounds only cross the track, so they are fitted beside it, as one part that is steady in time and one that
is flat in frequency. The fit maximises the likelihood of Gaussian cells by multiplicative updates, as in
the Itakura-Saito factorisation of Févotte, Bertin and Durrieu (2009).
"""

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.find.evidence import Evidence, beside, on
from frtaudio.chirps.spectrogram import Frames, squared
from frtaudio.chirps.track import Event, Sound, Track
from frtaudio.kernels.cells import box_mean
from frtaudio.kernels.trails import paint_trails, read_trails

_HARMONICS, _PING_HARMONICS = 8, 3
_TAIL_S, _PING_TAIL_S = 1.0, 2.5
_LEAD = 2  # frames before the track in which the window already hears it
_BLUR = 0.004  # of its frequency, by which a track may be off
_COLOUR, _SWELL_S, _DECAY_FRAMES = 0.08, 0.4, 60  # over which level (in log Hz, and time) and decay hold
_NOTE_FRAMES, _FLAT_BINS = 35, 45  # to each side, over which the two parts of the other sounds hold
_ROUNDS, _RIGID_ROUNDS = 5, 2
_FLOOR = 1e-7  # of the mean power
_MARGIN, _STEEPNESS = 4.0, 1.3  # a fading chirp's peaks lie above its fitted power, and hold its energy
_KEPT = 0.3  # of the steady background's power, or the mask would dig an inverse chirp into it
_LEAST_SHARE = 0.02  # of the power at a delay, on average along the track: there the tail ends
_LEAST_GAIN = 0.02  # smaller gains are dropped, so that samples away from the chirp stay as they are


def _mean(cells: Real, frames: int, bins: int = 0) -> Real:
    """A local mean that is never negative, as a running sum's rounding may be."""
    return np.maximum(box_mean(np.ascontiguousarray(cells, np.float32), frames, bins), 0)


def _along(values: Real, reach: int) -> Real:
    """A smooth mean along the track, kept above 0."""
    return _mean(_mean(values, reach), reach) + 1e-4


def _bells(places: Real, centres: Real) -> Real:
    return np.exp(-0.5 * (places[:, None] - centres) ** 2).astype(np.float32)


def _trails(tracks: list[Track], frames: Frames, harmonics: int) -> Real:
    """The frame, bin and width of each harmonic's trail, for each frame that a track passes."""
    hops = np.linspace(-1.2, 1.2, 7)
    weights = np.cos(np.pi * hops / 4) ** 4  # the window's power
    rows, numbers = [], np.arange(1, harmonics + 1)
    for track in tracks:
        frame = np.arange(round(track.start / frames.hop_s), round(track.end / frames.hop_s) + 1)[:, None]
        passed = track.at((frame + hops) * frames.hop_s) / frames.bin_hz
        centre = np.average(passed, 1, weights, keepdims=True)
        spread = np.average((passed - centre) ** 2, 1, weights, keepdims=True) + (_BLUR * centre) ** 2
        width = np.sqrt(0.36 + numbers**2 * spread)  # the first term is the window's own
        rows.append(np.stack([frame - _LEAD + 0 * numbers, numbers * centre, width], -1))
    return np.concatenate(rows)


class _Chirp:
    """The chirp's power: `level`, (points, harmonics), times `decay`, (points, delays), along its trails."""

    def __init__(self, trails: Real, power: Real, hop_s: float, tail_s: float) -> None:
        self._trails, self._shape, self._cells = trails.reshape(-1, 3), trails.shape[:2], power.shape
        self._swell = int(_SWELL_S / hop_s)
        pitch = np.log(trails[:, 0, 1] + 1e-3) / _COLOUR
        self._colours = _bells(pitch, np.arange(pitch.min(), pitch.max() + 1))
        self._colours /= self._colours.sum(1, keepdims=True)
        delay = np.arange(-_LEAD, int(tail_s / hop_s) + 4)
        spacing = 5 * np.arcsinh(0.3 * delay)  # late echoes are fitted more coarsely
        self._delays = _bells(spacing, spacing)
        # The fit starts from too much chirp: what the other sounds have once explained, they keep.
        decay = np.where(delay > 0, 0.1 * (1 + abs(delay) * hop_s / 0.4) ** -3, 0.03 ** abs(delay))
        self.decay = np.tile(decay.astype(np.float32), (len(trails), 1))
        heard = np.log(self._read(power, _LEAD + 3)[..., _LEAD:].max(-1) + _FLOOR)
        colour = self._colours @ (self._colours.T @ heard / (self._colours.sum(0)[:, None] + 1e-9))
        swell = box_mean((heard - colour)[:, :3].mean(1, keepdims=True), self._swell, 0)
        self.level = (5 * trails[..., 2] * np.exp(colour + box_mean(swell, self._swell, 0))).astype(
            np.float32
        )

    def _read(self, cells: Real, delays: int) -> Real:
        return read_trails(self._trails, cells, delays).reshape(*self._shape, delays)

    def _paint(self, trail_power: Real) -> Real:
        cells = np.zeros(self._cells, np.float32)
        paint_trails(self._trails, trail_power.reshape(len(self._trails), -1), cells)
        return cells

    def core(self) -> Real:
        """1 on the track and its harmonics, falling to 0 beside them."""
        return np.minimum(self._paint(np.repeat(3 * self._trails[:, 2:].astype(np.float32), _LEAD + 3, 1)), 1)

    def power(self) -> Real:
        return self._paint(self.level[..., None] * self.decay[:, None])

    def end_tail(self) -> None:
        """Drop the delays at which the chirp is lost in the other sounds, so that those stay as they are."""
        heard = np.flatnonzero(self._shares > _LEAST_SHARE)
        self.decay[:, max(heard.max(initial=0), _LEAD + 1) + 1 :] = 0

    def update(self, power: Real, model: Real) -> None:
        """Scale each factor by the ratio of the power that is heard to the `model`'s, where it counts."""
        share = self.level[..., None] * self.decay[:, None]
        heard, due = (share * self._read(cells, share.shape[2]) for cells in (power / model**2, 1 / model))
        all_heard, all_due = heard.sum(2), due.sum(2)
        change = self._colours @ _ratio(self._colours.T @ all_heard, self._colours.T @ all_due)
        change *= _along(all_heard.sum(1, keepdims=True), self._swell) / _along(
            (all_due * change).sum(1, keepdims=True), self._swell
        )
        self.level *= change
        due *= np.sqrt(change)[..., None]
        self.decay *= _along(heard.sum(1), _DECAY_FRAMES) @ self._delays
        self.decay /= _along(due.sum(1), _DECAY_FRAMES) @ self._delays
        self._shares = due.mean(0).max(0)
        late = self.decay[:, _LEAD + 3 :]
        np.minimum.accumulate(late, axis=1, out=late)


def _ratio(heard: Real, due: Real, prior: float = 1e-4) -> Real:
    return (heard + prior) / (due + prior)


def _rescaled(part: Real, misfit: Real, weights: Real, frames: int, bins: int, prior: float = 1e-4) -> Real:
    """A `part` of the model times the weighted local mean of the `misfit`."""
    return part * _ratio(_mean(misfit * weights, frames, bins), _mean(weights, frames, bins), prior)


def _gain(power: Real, chirp: _Chirp) -> Real:
    """The chirp's share of each cell of a spectrogram whose mean is 1."""
    cells = np.log(power)
    flat = box_mean(cells, 0, _FLAT_BINS)
    cells -= chirp.core() * np.maximum(cells - flat, 0)  # or a held top would pass for a note
    steady, flat = np.exp(box_mean(cells, _NOTE_FRAMES, 0)), np.exp(flat)
    del cells
    for done in range(_ROUNDS):
        own, others = chirp.power(), steady + flat + _FLOOR
        model = own + others
        misfit, share = power / model, others / model
        if done >= _RIGID_ROUNDS:  # from here on, a syllable beside the track no longer counts as an echo
            others = _rescaled(others, misfit, share**2, 2, 2, 0.05)
        chirp.update(power, own + others)
        share /= model
        steady = _rescaled(steady, misfit, steady * share, _NOTE_FRAMES, 0)
        flat = _rescaled(flat, misfit, flat * share, 0, _FLAT_BINS)

    chirp.end_tail()
    background = np.quantile((steady + flat)[:: len(flat) // 64 + 1], 0.25, axis=0)
    own = _MARGIN * chirp.power()
    model = own + steady + flat + _FLOOR
    misfit = power / model
    others = _rescaled(steady, misfit, steady / model, 3, 0, 0.01) + _rescaled(
        flat, misfit, flat / model, 1, 3, 0.01
    )
    gain = 1 / (1 + (others / (own + _FLOOR**2)) ** _STEEPNESS)
    gain = np.minimum(gain, 1 - np.sqrt(_KEPT * background / (_mean(power, 1, 1) + _FLOOR)))
    return np.where(gain > _LEAST_GAIN, gain, 0).astype(np.float32)


def _is_heard(power: Real, tracks: list[Track], frames: Frames) -> bool:
    """Whether a channel holds one of the chirp's first harmonics."""
    cells = Evidence(frames, np.log(power))
    for harmonic in 1, 2, 3:
        points = [track.every(frames.hop_s).moved(times=harmonic) for track in tracks]
        rises = np.concatenate([on(cells, each) - beside(cells, each, 1).mean(0) for each in points])
        if np.clip(rises, -2, 2).mean() > 0.1 + 4 / np.sqrt(len(rises)):
            return True
    return False


def masked(event: Event, audio: Real, samplerate: float) -> Sound:
    """The sound along an event's tracks in `(channels, samples)`, with its overtones and echoes."""
    frames = Frames.resolving(float(np.median([track.rate for track in event.tracks])), samplerate)
    short = event.tracks[-1].end - event.tracks[0].start < 1
    tail_s = min(_PING_TAIL_S if short else _TAIL_S, event.period or np.inf)
    first = int(max(event.tracks[0].start - 1, 0) * samplerate)
    part = audio[:, first : int((event.tracks[-1].end + tail_s + 1) * samplerate)]
    tracks = [track.moved(-first / samplerate) for track in event.tracks]
    most = _PING_HARMONICS if event.kind in ("ping", "sweep") else _HARMONICS
    harmonics = int(np.clip(samplerate / 2 / np.median(tracks[0].hertz), 1, most))
    top_hz = harmonics * max(track.hertz.max() for track in tracks) + _FLAT_BINS * frames.bin_hz
    trails, sound = _trails(tracks, frames, harmonics), np.zeros_like(part)
    for channel, out in zip(part, sound, strict=True):
        spectra = frames.analyse(channel, top_hz)
        power = squared(spectra)
        power = power / (power.mean() + 1e-30) + _FLOOR
        if _is_heard(power, tracks, frames):
            spectra *= _gain(power, _Chirp(trails, power, frames.hop_s, tail_s))
            out[:] = frames.synthesise(spectra, len(channel))
    return Sound(first, sound)
