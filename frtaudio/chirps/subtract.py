"""Take the chirps out of one excerpt: search, follow, refine, judge, subtract, and search again."""

from collections.abc import Callable

from frtaudio.arrays import Real
from frtaudio.chirps import judge, kin
from frtaudio.chirps.channels import arrivals
from frtaudio.chirps.echoes import remove_echoes
from frtaudio.chirps.edges import fit_edges, share_edges
from frtaudio.chirps.follow import Ridge, best_ridge, follow_all, without_detours
from frtaudio.chirps.harmonics import harmonic_number, with_harmonics
from frtaudio.chirps.refine import grow, lock, polish, regrown
from frtaudio.chirps.search import Seed, find_seeds
from frtaudio.chirps.tone import Tone
from frtaudio.chirps.yelps import Leg, leg_of, yelping

Choice = Callable[[Tone], bool]

_MOST_ROUNDS = 6
_FAINT = 4.0  # clarity


class _Subtraction:
    """One excerpt, less the tones that have been taken from it so far."""

    def __init__(self, audio: Real, samplerate: float, sensitivity: float, wanted: Choice) -> None:
        self._audio, self._samplerate = audio, samplerate
        self._sensitivity, self._wanted = sensitivity, wanted
        self._dry: list[Tone] = []  # subtracted as they stand, so they can be put back and refitted
        self._wet: list[Tone] = []  # removed along with their echoes
        self._legs: list[Leg] = []  # spared so far, but taken if they prove to be a yelp's

    def take_from(self, pair: Real, seeds: list[Seed]) -> list[tuple[Tone, Seed]]:
        """Take out the chirps that run through the seeds of a pair of channels. Returns them with seeds."""
        followed = follow_all(pair, seeds, self._sensitivity)
        ridges = [ridge for ridge in followed if judge.is_promising(ridge, self._sensitivity)]
        taken: list[tuple[Tone, Seed]] = []
        for ridge in sorted(ridges, key=lambda ridge: -ridge.strength):
            if any(tone.start < ridge.samples[-1] and ridge.samples[0] < tone.end for tone, _ in taken):
                ridge = best_ridge(pair, ridge.seed, self._sensitivity)
                if not judge.is_promising(ridge, self._sensitivity):
                    continue
            if tone := self._take(ridge):
                taken.append((tone, ridge.seed))
        legs, self._legs = yelping(self._legs), []
        for leg in legs:
            ridge = best_ridge(pair, leg.seed, self._sensitivity)
            if judge.is_promising(ridge, self._sensitivity) and (tone := self._take(ridge, in_yelp=True)):
                taken.append((tone, leg.seed))
        return taken

    def _take(self, ridge: Ridge, in_yelp: bool = False) -> Tone | None:
        """Take out the chirp along a ridge, if any, and return it unless it is part of an earlier one."""
        tone, known = lock(without_detours(ridge), self._audio), self._dry + self._wet
        if tone is None:
            return None
        clarity = judge.clarity(tone, self._audio)
        if not judge.is_present(tone, clarity, self._sensitivity):
            return None
        if any(kin.is_remnant(tone, other) for other in known):
            self._subtract_arrivals(tone)
            return None
        tone = self._as_chirp(tone, clarity, ridge.seed, in_yelp)
        if tone is None or not self._wanted(tone):
            return None
        tone, *twins = self._subtract_arrivals(tone)
        if any(kin.is_ghost(tone, other) for other in known):
            return None
        with_echoes = remove_echoes(tone, self._audio)
        (self._wet if with_echoes else self._dry).extend([with_echoes or tone, *twins])
        return with_echoes or tone

    def _as_chirp(self, tone: Tone, clarity: float, seed: Seed, in_yelp: bool) -> Tone | None:
        """The chirp, with all its harmonics, that the tone is part of, if it is part of one."""
        number = harmonic_number(tone, self._audio)
        glides = not number or judge.glide_area(tone.frequency / number, tone.step, 1) > 0
        exact = glides and judge.is_sweep(tone, clarity, self._audio, self._samplerate, self._sensitivity)
        if not (
            (exact and (in_yelp or not number))
            or judge.is_siren(tone, number or 1, self._audio, self._sensitivity)
            or any(kin.carries_on(tone, number or 1, known) for known in self._dry + self._wet)
        ):
            if exact and number:
                self._legs.append(leg_of(tone, number, seed))
            return None
        if clarity < _FAINT:
            tone = regrown(tone, self._audio)
        family = with_harmonics(tone, number or 1, self._audio)
        return grow(family, self._audio) if len(family.harmonics) > 1 else family

    def _subtract(self, tone: Tone) -> Tone:
        tone.add_to(self._audio, -1)
        return polish(tone, fit_edges(tone, self._audio), self._audio)

    def _subtract_arrivals(self, tone: Tone) -> list[Tone]:
        return [self._subtract(each) for each in arrivals(tone, self._audio, self._sensitivity)]

    def _refit(self, tone: Tone) -> Tone:
        if any(
            tone.overlaps(other) and tone.shares_channel(other) for other in self._dry if other is not tone
        ):
            tone.add_to(self._audio, 1)
            tone = self._subtract(grow(tone, self._audio) or tone)
        return polish(tone, fit_edges(tone, self._audio), self._audio)

    def finish(self) -> list[Tone]:
        """Refit each tone now that the others are gone, then the repeated ones together. Returns them all."""
        dry = [self._refit(tone) for tone in self._dry]
        pairs = zip(dry, share_edges(dry, self._audio), strict=True)
        return self._wet + [
            tone if edged is tone else polish(tone, edged, self._audio) for tone, edged in pairs
        ]


def subtract_chirps(
    audio: Real, samplerate: float, span: tuple[int, int], sensitivity: float, wanted: Choice
) -> list[Tone]:
    """Subtract from `audio`, in place, the `wanted` chirps found in a `span` of samples. Returns them.

    `audio` is `(channels, samples)` in single precision, with a peak near 1. A frame gives only its
    sharpest chirp, so wherever one has been taken out the search runs again.
    """
    subtraction = _Subtraction(audio, samplerate, sensitivity, wanted)
    for channel in range(0, len(audio), 2):
        pair = audio[channel : channel + 2]
        seeds = find_seeds(pair, samplerate, *span)
        for _ in range(_MOST_ROUNDS):
            seeds = [
                hidden
                for tone, seed in subtraction.take_from(pair, seeds)
                for hidden in find_seeds(pair, samplerate, int(tone.start), int(tone.end), seed)
            ]
    return kin.without_twins(subtraction.finish(), samplerate)
