"""Find the bands of a dense train of pings. An FMCW sonar may sweep in several at once."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.find.brief import BRIEF_HOP_S
from frtaudio.chirps.find.evidence import PURE, Evidence
from frtaudio.chirps.find.folds import repeat_evidence
from frtaudio.chirps.find.periods import Period
from frtaudio.chirps.find.shapes import Repeats, repeats_from
from frtaudio.chirps.spectrogram import Frames, mean_power
from frtaudio.chirps.track import Event, Track

_FRAMES, _LONGEST_HOP_S = 24, 0.004  # in a period
_MOST_BANDS = 3  # beside the first
_ENOUGH = 100  # pings that speak for all
_EDGE = 0.1  # of the power in the middle of a band
_HEARD = 0.2  # evidence along the pings


def _frames(train: Event, samplerate: float) -> Frames:
    assert train.period
    return Frames.every(np.clip(train.period / _FRAMES, BRIEF_HOP_S, _LONGEST_HOP_S), samplerate)


def _middle(train: Event, audio: Real, samplerate: float) -> tuple[list[Track], Real]:
    """The pings in the middle of a train and the audio there, from whose start their seconds count."""
    tracks = train.few(_ENOUGH).tracks
    first = max(int(tracks[0].start * samplerate), 0)
    part = audio[:, first : int(tracks[-1].end * samplerate)]
    return [each.moved(-first / samplerate) for each in tracks], part


def sounds_in(train: Event, audio: Real, samplerate: float) -> bool:
    """Whether some channels hold a train, perhaps a little early or late, and not just noise in its band."""
    assert train.period
    (tracks, part), frames = _middle(train, audio, samplerate), _frames(train, samplerate)
    seconds, hertz = np.hstack([each.every(frames.hop_s) for each in tracks])
    delays = np.arange(-train.period / 2, train.period / 2, frames.hop_s)[:, None]
    return bool(repeat_evidence(part, frames).at(seconds + delays, hertz).mean(1).max() > _HEARD)


def within_its_band(train: Event, audio: Real, samplerate: float) -> Event:
    """A train that fills a band, without the ends of its tracks that follow only its clicks. Others stay."""
    if not train.fills_a_band:
        return train
    (tracks, part), frames = _middle(train, audio, samplerate), Frames.binary(_LONGEST_HOP_S / 2, samplerate)
    power = mean_power(frames.power(part).mean(0, keepdims=True), 0, 2)[0]
    hertz, passed = frames.bin_hz * np.arange(len(power)), tracks[0].every(BRIEF_HOP_S / 2).hertz
    along = np.interp(passed, hertz, power)
    faint = hertz[power < _EDGE * np.median(along)]
    middle = np.median(passed[along >= np.median(along)])
    band = faint[faint < middle].max(initial=0), faint[faint > middle].min(initial=samplerate / 2)
    return replace(train, tracks=tuple(Track(each.seconds, each.hertz.clip(*band)) for each in train.tracks))


def find_other_bands(train: Event, audio: Real, samplerate: float) -> Iterator[Repeats]:
    """What repeats with a dense train above or below its band, and then beside that too."""
    assert train.period
    frames, hertz = _frames(train, samplerate), train.tracks[0].hertz
    cells = repeat_evidence(audio, frames).cells
    period = Period(train.period, max(train.beats[0], 0), train.beats[-1], np.inf)
    for _ in range(_MOST_BANDS):
        low, high = hertz.min() - np.ptp(hertz) / 3, hertz.max() + np.ptp(hertz) / 3
        cells[:, max(int(low / frames.bin_hz), 0) : int(high / frames.bin_hz) + 2] = 0
        if not (found := repeats_from(Evidence(frames, cells, PURE), np.array(train.beats), period)):
            return
        yield found
        hertz = found.shape.hertz
