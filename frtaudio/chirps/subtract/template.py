"""Subtract a source that repeats. Its other repeats are a template of everything, echoes included.

The repeats are aligned to a fraction of a sample and averaged cell by cell, each weighted by the inverse
of its own misfit there, so that every cell is learnt from the moments when the recording was quiet in it.
Where the repeats differ, as a moving source's do, the template shrinks to nothing.
"""

import numpy as np

from frtaudio.arrays import Complex, Real
from frtaudio.chirps.spectrogram import OVERLAP, Frames, excerpt, mean_power, squared
from frtaudio.chirps.subtract.tone import fade_in
from frtaudio.chirps.track import Event, joined
from frtaudio.kernels.cells import box_mean
from frtaudio.kernels.template import add_repeats, fill_misfit, gain_terms, shrink_gains
from frtaudio.transforms import fourier as fft

_HOP_S, _LEAD_S = 0.018, 0.05
_EARLY_S = 0.25  # by which a siren may sound before its track
_SLIP_S, _SLIP = 0.012, 0.02  # by which a beat may be off: in seconds, or as a share of the period
_ROUNDS = 4
_MISFIT, _PATCH = (2, 3), (4, 12)  # frames and bins to each side that share a weight, and a gain
_FLOOR = 1e-4  # of the mean power: the least misfit assumed, or silence would outweigh all else
_MOST_SAMPLES = 1 << 18  # in the repeats that are fitted together; this bounds memory
_MOST_CELLS = 600_000  # more are fitted band by band
_FEWEST = 24  # repeats that are fitted together even so


def _mean(cells: Real, frames: int, bins: int) -> Real:
    """The local mean of a stack of spectrograms. Its margins keep each one from its neighbours."""
    return box_mean(cells.reshape(-1, cells.shape[-1]), frames, bins).reshape(cells.shape)


def _spectra(channel: Real, firsts: Real, size: int) -> Complex:
    return fft.rfft([excerpt(channel[None], first, first + size)[0] for first in firsts])


def _turns(delays: Real, size: int) -> Complex:
    """The spectra that advance each repeat by its delay."""
    angle = np.outer(delays.astype(np.float32), (2 * np.pi * fft.rfftfreq(size)).astype(np.float32))
    turns = np.empty(angle.shape, np.complex64)
    turns.real, turns.imag = np.cos(angle), np.sin(angle)
    return turns


def _whitened(channel: Real, frames: Frames, low_hz: float, high_hz: float) -> Real:
    """A band of the channel, in which a loud moment counts for no more than a quiet one."""
    spectra = frames.analyse(channel, high_hz)
    power = mean_power(squared(spectra), 1, 2)
    power += 0.03 * power.mean(0) + 1e-20
    spectra *= np.reciprocal(np.sqrt(power, out=power), out=power)
    spectra[:, : int(low_hz / frames.bin_hz)] = 0
    return frames.synthesise(spectra, len(channel))


def _alignment(white: Complex, size: int, slip: int) -> Complex:
    """The turns that align the spectra of the repeats: first with one of them, then with all others."""
    lags, rows = np.arange(-slip, slip + 1), np.arange(len(white))
    others = white[len(white) // 2]
    for _ in range(3):
        cross = white * others.conj()
        alike = np.log(abs(fft.ifft(cross, size)[:, lags]) + 1e-20)
        peak = alike[:, 1:-1].argmax(1) + 1
        left, top, right = (alike[rows, peak + step] for step in (-1, 0, 1))
        delays = lags[peak] + np.clip((right - left) / (2 * (2 * top - left - right) + 1e-9), -1, 1)
        turns = _turns(delays, size)
        turns *= np.exp(-1j * np.angle((cross * turns).sum(1)))[:, None]
        aligned = white * turns
        others = aligned.sum(0) - aligned
    return turns


def _fit_gains(cells: Complex, template: Complex, weights: Real, out: Complex) -> None:
    """Write each repeat's gain, which varies from patch to patch only as far as its patches prove."""
    terms, overall = np.empty((3, *cells.shape), np.float32), np.empty(len(cells), np.complex64)
    gain_terms(cells, template, weights, terms, overall)
    real, imaginary, known = (_mean(each, *_PATCH) for each in terms)
    independent = (2 * _PATCH[0] + 1) * (2 * _PATCH[1] + 1) / OVERLAP
    shrink_gains(real, imaginary, known, independent, overall, out)


def _fit(cells: Complex, inside: Real) -> Complex:
    """The part that all repeats share of each one's cells, `(repeats, frames, bins)`."""
    gains, misfit = np.ones_like(cells), squared(cells)
    floor = _FLOOR * misfit.mean() + 1e-20
    misfit += 0.3 * misfit.mean(0)  # a repeat that is silent because it is missing must not lead
    for done in range(_ROUNDS):
        weights = _mean(misfit, *_MISFIT)
        weights += floor
        np.divide(inside, weights, out=weights)
        template, precision = np.zeros_like(cells[0]), np.full_like(misfit[0], 1e-20)
        add_repeats(cells, gains, weights, template, precision)
        template *= 1 / precision
        if done >= _ROUNDS // 2:  # Wiener's gain, once the misfit no longer holds the source itself
            template *= np.maximum(1 - 1 / (box_mean(squared(template) * precision, 1, 2) + 1e-9), 0)
        if done:
            _fit_gains(cells, template, weights, gains)
        if done < _ROUNDS - 1:
            fill_misfit(cells, gains, template, precision, misfit)
    return np.multiply(gains, template, out=gains)


def _shared(channel: Real, firsts: Real, turns: Complex, size: int, frames: Frames, lowest_hz: float) -> Real:
    """What is shared of the `size` samples from each of `firsts` on, which `turns` align."""
    cells = np.array(
        [frames.analyse(each) for each in fft.irfft(_spectra(channel, firsts, size) * turns, size)]
    )
    cells[..., : int(lowest_hz / frames.bin_hz)] = 0
    centres = firsts[:, None] + frames.hop * np.arange(cells.shape[1])
    inside = (centres > frames.hop) & (centres < len(channel) - frames.hop)
    for band in np.array_split(cells, cells.size // _MOST_CELLS + 1, axis=2):
        band[:] = _fit(band.copy(), inside[..., None].astype(np.float32))
    return fft.irfft(fft.rfft([frames.synthesise(each, size) for each in cells]) * turns.conj(), size)


def _starts(event: Event) -> Real:
    """The seconds at which the repeats begin, with one more at each end where the source sounds there."""
    assert event.period
    starts = np.array(event.beats) - min(_LEAD_S, event.period / 4)
    before = starts[0] < event.period or event.tracks[0].start < starts[0]
    after = event.tracks[-1].end > starts[-1] + event.period
    return np.concatenate(
        [starts[: int(before)] - event.period, starts, starts[len(starts) - int(after) :] + event.period]
    )


def repeated(event: Event, audio: Real, samplerate: float) -> Real:
    """What repeats in `(channels, samples)` at the beats of an event that has a period."""
    assert event.period
    frames, hertz = Frames.every(min(_HOP_S, event.period / 12), samplerate), joined(event.tracks).hertz
    slip = int(min(max(_SLIP_S, _SLIP * event.period), event.period / 6) * samplerate) + 2
    starts = np.rint(_starts(event) * samplerate).astype(int)
    ends = np.append(starts[1:], starts[-1] + round(event.period * samplerate))
    margin = OVERLAP * frames.hop + slip
    size = fft.next_fast_len(int((ends - starts).max()) + 2 * margin)
    groups = np.array_split(
        np.arange(len(starts)), max(len(starts) // max(_MOST_SAMPLES // size, _FEWEST), 1)
    )
    # A ping's edges click; below any other source, only notes repeat.
    lowest_hz = 0 if event.kind == "ping" else 0.75 * hertz.min()
    out, rise = np.zeros_like(audio), fade_in(np.arange(size, dtype=np.float32) - margin, frames.hop)
    for channel, sound in zip(audio, out, strict=True):
        white = _whitened(channel, frames, 0.8 * hertz.min(), 1.2 * hertz.max())
        for group in groups:
            firsts = starts[group] - margin
            turns = _alignment(_spectra(white, firsts, size), size, slip)
            waves = _shared(channel, firsts, turns, size, frames, lowest_hz)
            for first, length, wave in zip(firsts, (ends - starts)[group], waves, strict=True):
                wave *= rise
                wave[length:] *= 1 - rise[: size - length]
                low, high = np.clip([first, first + size], 0, len(channel))
                sound[low:high] += wave[low - first : high - first]
    if event.kind == "siren" and event.beats[0] >= event.period:  # the added cycle begins before the siren
        first = max(int((event.tracks[0].start - _EARLY_S) * samplerate), 0)
        out[:, :first] = 0
        out[:, first:][:, : frames.hop] *= rise[margin - frames.hop // 2 :][: frames.hop]
    return out
