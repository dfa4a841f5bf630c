"""Subtract a source that repeats. Its other repeats are a template of everything, echoes included.

The repeats are cut out and aligned to a fraction of a sample, and then their `consensus` is taken.
"""

from collections.abc import Iterator

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.spectrogram import OVERLAP, Frames, excerpt, whitened
from frtaudio.chirps.subtract.alignment import advancing, alignment
from frtaudio.chirps.subtract.consensus import BLOCK, consensus
from frtaudio.chirps.subtract.notes import drop_bass, note_filter
from frtaudio.chirps.subtract.tone import fade_in
from frtaudio.chirps.track import PAUSE, Event, joined
from frtaudio.transforms import fourier as fft

_HOP_S, _LEAD_S = 0.018, 0.05
_EARLY_S = 0.25  # by which a siren may sound before its track
_SLIP_S, _SLIP = 0.012, 0.02  # by which a beat may be off: in seconds, or as a share of the period
_TAIL_S = 1.0, 3.0  # of the echoes that are fitted with a quick ping before a pause, and with any
_MARGIN = 3  # hops on each side of a repeat, which hold its fade and the frames that hear that
_SPILL = 0.25  # of a dense train's band, to each side
_HARMONICS = 8  # of a siren, that have templates
_STRAYS = 0.04  # of a cycle, for which its track may dip below the siren
_BEYOND = 1e-3  # the weight of what follows a repeat that is shorter than others
_MOST_SAMPLES = 1 << 18  # in the repeats that are fitted together; this bounds memory
_MOST_CELLS = 600_000  # more are fitted band by band
_FEWEST = 24  # repeats that are fitted together even so


def _cut(channel: Real, firsts: Real, size: int) -> Real:
    return np.concatenate([excerpt(channel[None], first, first + size) for first in firsts])


def _harmonics(event: Event, hertz: Real) -> list[slice]:
    """Which of some rising frequencies each harmonic's template has. The first has all that repeats."""
    low_hz, high_hz = 0.75 * event.middle.hertz.min(), 1.2 * event.middle.hertz.max()
    numbers = range(2, _HARMONICS + 1) if event.kind == "siren" else ()
    overtones = (hertz.searchsorted([k * low_hz, k * high_hz]) for k in numbers if k * low_hz < hertz[-1])
    return [slice(0, len(hertz)), *(slice(*each) for each in overtones)]


def _shared(
    channel: Real,
    firsts: Real,
    sizes: Real,
    fractions: Real,
    phases: Real,
    frames: Frames,
    event: Event,
    band_hz: tuple[float, float],
) -> Iterator[Real]:
    """What is shared of `sizes` samples from each of `firsts` on, which `fractions` and `phases` align.

    Sounds that are shared too, but cannot be the `event`, are left out.
    """
    size, hertz = int(sizes.max()), event.middle.hertz
    turns = advancing(fractions, phases, range(2 * frames.hop), OVERLAP * frames.hop)
    cells = np.empty((len(firsts), size // frames.hop + 1, turns.shape[1]), np.complex64)
    for spectra, first, turn in zip(cells, firsts, turns, strict=True):
        (repeat,) = excerpt(channel[None], first, first + size)
        np.multiply(frames.analyse(repeat)[:, : len(turn)], turn, out=spectra)
    cells[..., : int(band_hz[0] / frames.bin_hz)] = 0
    cells[..., int(min(band_hz[1], frames.samplerate) / frames.bin_hz) + 2 :] = 0
    centres = firsts[:, None, None] + frames.hop * np.arange(cells.shape[1])[:, None]
    inside = ((centres > frames.hop) & (centres < len(channel) - frames.hop)).astype(np.float32)
    inside[centres > (firsts + sizes)[:, None, None]] *= _BEYOND
    bands = min(1 << (cells.size // _MOST_CELLS).bit_length(), cells.shape[2] // BLOCK)
    for bins in np.split(np.arange(cells.shape[2]), bands):
        band = cells[..., bins[0] : bins[-1] + 1]
        band[:] = consensus(
            np.ascontiguousarray(band), inside, phases, _harmonics(event, bins * frames.bin_hz)
        )
    drop_bass(cells, hertz.min(), frames.bin_hz)
    sampled = [frames.synthesise(cells[k], size) for k in {len(cells) * sixths // 6 for sixths in (1, 3, 5)}]
    # A quick shape that turns back may be several cycles, whose spectrum has lines of its own.
    swing = float(np.ptp(hertz) if event.has_long_period else abs(hertz[-1] - hertz[0]))
    waves = (frames.synthesise(each * turn.conj(), size) for each, turn in zip(cells, turns, strict=True))
    return map(note_filter(np.array(sampled), swing / frames.samplerate), waves)


def _starts(event: Event, seconds: float) -> Real:
    """The seconds at which the repeats begin, with one more at each end where the source sounds there."""
    assert event.period
    starts = np.array(event.beats) - min(_LEAD_S, event.period / 4)
    if not event.keeps_its_period:
        return starts
    before = starts[0] < event.period or event.tracks[0].start < starts[0]
    next_is_cut = event.beats[-1] + event.period < seconds < event.tracks[-1].end + event.period
    after = next_is_cut or event.tracks[-1].end > starts[-1] + event.period
    return np.concatenate(
        [starts[: int(before)] - event.period, starts, starts[len(starts) - int(after) :] + event.period]
    )


def _longest(event: Event) -> float:
    """The seconds that a repeat lasts at most. Three must last so long, or other sounds would pass for it."""
    assert event.period
    gaps = np.sort(np.diff(event.beats))
    if event.kind != "ping" or event.is_dense_train:  # it stops anywhere in a cycle, so no tails are alike
        return gaps[gaps < PAUSE * event.period].max(initial=event.period)
    most = np.clip(PAUSE * event.period, _TAIL_S[0], event.middle.end - event.middle.start + _TAIL_S[1])
    return min(gaps[-2:].min(), most)  # the last ping is the third


def _repeating_band(event: Event, low_hz: float, high_hz: float) -> tuple[float, float]:
    """The frequencies in which what repeats is the event's.

    A ping's edges click. Below a siren only notes repeat, and they do at any pitch if the period is short.
    """
    if event.is_dense_train:
        return max(low_hz - _SPILL * (high_hz - low_hz), 0), high_hz + _SPILL * (high_hz - low_hz)
    return 0 if event.kind == "ping" else 0.75 * low_hz, np.inf


def fundamental_top(event: Event) -> float:
    """The highest frequency by which repeats are aligned. A siren's second harmonic would bias the delay."""
    hertz = event.middle.every((event.middle.end - event.middle.start) / 100).hertz
    low_hz, high_hz = np.quantile(hertz, _STRAYS), joined(event.tracks).hertz.max()
    return float(min(1.2 * high_hz, 1.95 * low_hz if event.kind == "siren" else np.inf))


def repeated(event: Event, audio: Real, samplerate: float) -> Real:
    """What repeats in `(channels, samples)` at the beats of an event that has a period."""
    assert event.period
    frames, hertz = Frames.binary(min(_HOP_S, event.period / 12), samplerate), joined(event.tracks).hertz
    slip = int(min(max(_SLIP_S, _SLIP * event.period), event.period / 6) * samplerate) + 2
    starts = np.rint(_starts(event, audio.shape[1] / samplerate) * samplerate).astype(int)
    cycle, margin = round(event.period * samplerate), _MARGIN * frames.hop
    size = fft.next_fast_len(int(_longest(event) * samplerate) + 2 * (margin + slip))
    lead, heard = margin + slip, size  # of the stretch by which a repeat is aligned
    if event.kind == "ping":  # between the pings, music whose beat has the same period would decide
        sounding_s = _LEAD_S + 2 * (event.middle.end - event.middle.start)
        lead, heard = slip, fft.next_fast_len(min(int(sounding_s * samplerate) + 2 * slip, size))
    groups = np.array_split(
        np.arange(len(starts)), max(len(starts) // max(_MOST_SAMPLES // size, _FEWEST), 1)
    )
    shared_hz = _repeating_band(event, hertz.min(), hertz.max())
    band_hz = np.array([0.8 * hertz.min(), fundamental_top(event)])
    out, rise = np.zeros_like(audio), fade_in(np.arange(size, dtype=np.float32) - margin, frames.hop)
    for channel, sound in zip(audio, out, strict=True):
        white = whitened(channel, frames, *band_hz)
        cuts = (_cut(white, starts[group] - lead, heard) for group in groups)
        delays, phases = np.hstack([alignment(each, band_hz / samplerate, slip) for each in cuts])
        del white
        # Whole samples of a delay move the cut. What is left is so little that the frames hardly move.
        firsts, fractions = starts - margin + np.rint(delays).astype(int), delays - np.rint(delays)
        end = firsts[-1] + (cycle if event.is_steady else size)
        lengths = np.diff(firsts, append=end).clip(frames.hop, size - 2 * margin)
        for group in groups:
            if len(groups) > 1 and not event.is_steady:
                lengths[group] = np.minimum(lengths[group], np.sort(lengths[group])[-3])
            longest = int(lengths[group].max()) + 2 * margin
            sizes = lengths[group] + 2 * margin
            waves = _shared(
                channel, firsts[group], sizes, fractions[group], phases[group], frames, event, shared_hz
            )
            for first, length, wave in zip(
                firsts[group].tolist(), lengths[group].tolist(), waves, strict=True
            ):
                wave *= rise[:longest]
                wave[length:] *= 1 - rise[: longest - length]
                low, high = (min(max(each, 0), len(channel)) for each in (first, first + longest))
                sound[low:high] += wave[low - first : high - first]
    if event.kind == "siren" and event.beats[0] >= event.period:  # the added cycle begins before the siren
        first = max(int((event.tracks[0].start - _EARLY_S) * samplerate), 0)
        out[:, :first] = 0
        out[:, first:][:, : frames.hop] *= rise[margin - frames.hop // 2 :][: frames.hop]
    return out
