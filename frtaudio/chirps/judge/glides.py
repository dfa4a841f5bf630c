"""Judge slow glides. Machines glide far and smoothly for seconds; voices, animals and instruments do not.

One leg that is too large for them proves a source, and the legs around it then need only look like its own.
The limits describe voices and instruments, not noise, so they are measured and not derived.
"""

import numpy as np

from frtaudio.chirps.curves import likeliest_length
from frtaudio.chirps.find.corridor import held_on
from frtaudio.chirps.find.evidence import Evidence
from frtaudio.chirps.find.glides import RANGE
from frtaudio.chirps.find.laws import straying
from frtaudio.chirps.find.legs import STEPPED, Leg
from frtaudio.chirps.judge.cycles import cycles_around
from frtaudio.chirps.track import Event, Refusal, Track, joined

_LEAST_AREA = 320.0  # a slow slide of a voice or a string has up to 200
_OCTAVE_S = 1.25  # the least time for an octave: a baby or a singer takes up to 1 s
LOWEST_TOP_HZ = 400.0  # engines and speech stay below
_SPEECH_HZ = 250.0  # below this, a path can always find one more syllable to hop to
_PRESENT = 0.6  # the presence that is worth a look
_DOUBTFUL, _PLAIN = 0.8, 0.9  # the presence of a further leg that counts for nothing, and after a pause
_NEAR = 0.15  # of the least size: what is worth a mention, or may be one more leg of a known siren
_NEARLY = 0.35  # of the least size: enough beside a held top
_TOGETHER = 1.6  # the size that smaller legs must reach in an unbroken run
_GLISSANDO_AREA, _GLISSANDO_WIDTH = 10_000.0, 6.0  # enough even between two held notes
_SWEEP_WIDTH, _SWEEP_HZ, _SWEEP_STRAYS = 3.5, 3000.0, 0.02  # no siren is so wide or high in one lawful leg
BRIDGE_S, _PAUSE_S = 0.45, 4.0  # gaps within a track, and between the tracks of one siren
_BRIEF_S = 0.15
HOLD_S, _NOTE_S = 1.5, 0.4  # the least that a siren holds its top, and an instrument a note

_SMALL = "it glides no further or longer than a voice can"
_GAPS = "it has gaps or steps, like a path from one syllable or note to the next"
SLIDE = "it slides from one held note to another, as an instrument does"


def size(track: Track) -> float:
    """How large one rise or fall is, where 1 is just too large for a voice."""
    above = track.hertz > _SPEECH_HZ
    if above.sum() < 2:
        return 0.0
    track = Track(track.seconds[above], track.hertz[above])
    slowness = np.log2(track.width) * ((track.end - track.start) / _OCTAVE_S) ** 2
    return float(min(track.area / _LEAST_AREA, slowness, (track.hertz.max() / LOWEST_TOP_HZ) ** 4))


def proof(leg: Leg) -> float:
    """A leg's size, less for every gap and step in it."""
    return size(leg.track) * leg.sureness


def outgrows_a_voice(sizes: list[float], sensitivity: float) -> bool:
    """Whether one leg of an unbroken run is too large for a voice, or all of them together."""
    raised = np.array(sizes) * sensitivity**2
    return bool((raised >= 1).any() or raised[raised > _NEAR].sum() >= _TOGETHER)


def _is_sweep(track: Track) -> bool:
    wide = track.width > _SWEEP_WIDTH or track.hertz.max() > _SWEEP_HZ
    return wide and straying(track) < _SWEEP_STRAYS * max(np.log(track.width), 1)


def _likeness(leg: Leg, low: float, high: float, length: float, seamless: bool) -> float:
    """The seconds that a leg speaks for being part of a siren from `low` to `high` Hz, or against."""
    track = leg.track
    seconds, cut = track.end - track.start, track.start < 0.1 or track.end > length - 0.2
    within = low / RANGE < np.median(track.hertz) < high * RANGE
    glides = size(track) > _NEAR / 2 or track.area > (5 if cut else 40 if seamless else 100)
    if not (within and glides):
        return -0.5 * seconds
    sureness = min(max((leg.presence - _DOUBTFUL) / 0.15, -0.5), 1)
    return seconds * (sureness if sureness > -0.5 and leg.slant > STEPPED else -0.5)


def _run_around(legs: list[Leg], index: int, length: float) -> range:
    """The legs that go on from the one at `index` without a break."""
    low, high = legs[index].track.hertz.min(), legs[index].track.hertz.max()
    ends = []
    for way in -1, 1:
        gains, at = [], index
        while 0 <= at + way < len(legs):
            early, late = (legs[each].track for each in sorted([at, at + way]))
            gap, leap = late.start - early.end, abs(np.log(late.hertz[0] / early.hertz[-1]))
            if gap > BRIDGE_S:
                break
            at += way
            seamless = gap < 0.01 and leap < 0.02
            gains.append(_likeness(legs[at], low, high, length, seamless) - gap / 2 - 2 * leap)
        ends.append(index + way * likeliest_length(np.array(gains)))
    return range(ends[0], ends[1] + 1)


def _through(run: list[Leg]) -> Track:
    """One track through a run, straight across its briefest legs, which mostly leap between overtones."""
    return joined([leg.track for leg in run if leg.track.end - leg.track.start > _BRIEF_S] or [run[0].track])


def _is_slide(track: Track, evidence: Evidence) -> bool:
    """Whether the track is one glide from a held note to another."""
    if track.directness < 0.9 or track.area > _GLISSANDO_AREA or track.width > _GLISSANDO_WIDTH:
        return False
    return all(
        held_on(evidence, track, way, limit, _NOTE_S) for way, limit in ((-1, 0), (1, evidence.seconds))
    )


def _winds_to_a_top(leg: Leg, evidence: Evidence) -> bool:
    """Whether a small leg adjoins a top that is held for longer than a note."""
    track = leg.track
    way = 1 if track.hertz[-1] > track.hertz[0] else -1
    limit = evidence.seconds if way > 0 else 0
    return proof(leg) > _NEARLY and bool(held_on(evidence, track, way, limit, 2 * HOLD_S))


def hints_at_a_siren(legs: list[Leg], sensitivity: float) -> bool:
    """Whether some leg is large enough to be one of a siren's."""
    least = _NEAR / sensitivity**2
    return any(size(leg.track) > least and proof(leg) > least for leg in legs)


def judge_glides(legs: list[Leg], evidence: Evidence, sensitivity: float) -> list[Event | Refusal]:
    """The sirens and sweeps that the legs make up, the largest first, and the near misses."""
    sizes = [size(leg.track) * sensitivity**2 for leg in legs]
    near = [index for index, leg in enumerate(legs) if sizes[index] > _NEAR and leg.presence > _PRESENT]
    verdicts: list[Event | Refusal] = []
    sirens: list[list[Track]] = []
    taken: list[Track] = []
    for index in sorted(near, key=lambda index: -sizes[index]):
        leg, run = legs[index], [legs[each] for each in _run_around(legs, index, evidence.seconds)]
        if any(track.start < np.median(leg.track.seconds) < track.end for track in taken):
            continue
        sweep = _is_sweep(leg.track) and outgrows_a_voice([proof(leg)], sensitivity)
        track = leg.track if sweep else _through(run)
        siren = next((each for each in sirens if any(_are_alike(leg.track, other) for other in each)), None)
        proven = outgrows_a_voice([*map(proof, run)], sensitivity) or _winds_to_a_top(leg, evidence)
        if not proven and (cycles := cycles_around(legs, index)):
            proven, track = True, _through(cycles)
        if (siren is None or leg.presence < _PLAIN) and not proven:
            if sizes[index] > 2 * _NEAR:
                verdicts.append(Refusal(leg.track, _GAPS if sizes[index] >= 1 else _SMALL))
            continue
        if siren is None and _is_slide(track, evidence):
            verdicts.append(Refusal(track, SLIDE))
        elif sweep:
            verdicts.append(Event("sweep", (track,)))
        elif siren is None:
            sirens.append([track])
        else:
            siren.append(track)
        taken.append(track)
    return verdicts + [Event("siren", tuple(sorted(each, key=lambda track: track.start))) for each in sirens]


def _are_alike(leg: Track, known: Track) -> bool:
    """Whether a leg lies in the range of a known track, and no more than a pause away from it."""
    gap = max(leg.start - known.end, known.start - leg.end)
    within = known.hertz.min() / RANGE < leg.hertz.min() and leg.hertz.max() < known.hertz.max() * RANGE
    return gap < _PAUSE_S and bool(within)
