"""Part a tone by channel, so that each hears it at its own time, and those that lack it stay untouched."""

from dataclasses import replace

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.judge import tones as judge
from frtaudio.chirps.subtract.refine import grow, is_heard
from frtaudio.chirps.subtract.tone import Tone

_ALIKE = 0.83  # correlation of two envelopes: a delay of a third of 1 / bandwidth leaves this much


def _channel(tone: Tone, channel: int) -> Tone:
    """One channel of the tone, as a tone of mono audio."""
    return replace(tone, envelope=tone.envelope[:, channel, None], absent=())


def _only_in(tone: Tone, channels: list[int]) -> Tone:
    held = np.isin(np.arange(tone.envelope.shape[1]), channels)
    return replace(tone, envelope=tone.envelope * held[:, None], absent=tuple(np.flatnonzero(~held).tolist()))


def _in_step(tone: Tone, channel: int, other: int) -> bool:
    """Whether two channels hear the tone together. They do unless a delay explains how they differ.

    A delay turns the phase between them in proportion to frequency. A room turns it at random.
    """
    one, two = tone.envelope[:, channel], tone.envelope[:, other]
    cross, frequency = one * two.conj(), np.multiply.outer(tone.harmonics, tone.frequency)
    turns, change = cross[:, 1:] * cross[:, :-1].conj(), np.diff(frequency)
    slope = (abs(turns) * np.angle(turns) * change).sum() / ((abs(turns) * change**2).sum() + 1e-300)
    plain, delayed = (abs((cross * np.exp(-1j * each * frequency)).sum(1)).sum() for each in (0, slope))
    return bool(delayed < _ALIKE * abs(cross).sum() or plain > _ALIKE * delayed)


def arrivals(tone: Tone, audio: Real, sensitivity: float) -> list[Tone]:
    """One tone for each group of channels that hear `tone` at the same time, the loudest group first."""
    if len(audio) == 1:
        return [tone]
    by_level = np.argsort(-(abs(tone.envelope) ** 2).sum((0, 2)), kind="stable").tolist()
    heard = [channel for channel in by_level if is_heard(_channel(tone, channel), audio[channel, None])]
    groups: list[list[int]] = []
    for channel in heard or by_level[:1]:
        group = next((each for each in groups if _in_step(tone, channel, each[0])), None)
        if group:
            group.append(channel)
        else:
            groups.append([channel])
    first, *later = (_only_in(tone, group) for group in groups)
    if not later:
        return [first]
    grown = filter(None, (grow(each, audio) for each in later))
    present = [each for each in grown if judge.is_present(each, judge.clarity(each, audio), sensitivity)]
    return [grow(first, audio) or first, *present]
