"""Tell which echoing tones are pieces of one sweep, which a fade in a room has broken."""

from frtaudio.arrays import Real
from frtaudio.chirps.find.laws import along_its_law, as_one
from frtaudio.chirps.judge.glides import as_a_rising_sweep
from frtaudio.chirps.track import Event

Piece = tuple[Event, float]  # with the power of its direct sound


def as_a_piece(tone: Event, audio: Real, samplerate: float) -> Event:
    """A tone, or the sweep that goes on from it. Echoes may make a piece waver as a siren's leg does."""
    if tone.kind != "siren":
        return tone
    return as_a_rising_sweep(tone, lambda rise: along_its_law(rise, audio, samplerate))


def _joined(one: Event, other: Event) -> Event | None:
    law = as_one([one.tracks[0], other.tracks[0]]) if one.kind == other.kind == "sweep" else None
    return law and Event("sweep", (law,))


def whole_sweeps(tones: list[Piece], spared: list[Event]) -> tuple[list[Piece], list[Piece]]:
    """The sweeps that several `tones`, or a tone and a `spared` sweep, make up; and the other tones.

    A tone's track is exact, and a spared one reaches where the tone has faded.
    """
    sweeps: list[Piece] = []
    others: list[Piece] = []
    waiting = sorted(tones, key=lambda tone: tone[0].tracks[0].start)
    while waiting:
        first, power = waiting.pop(0)
        whole, rest = first, []
        for event in spared:
            whole = _joined(whole, event) or whole
        for piece in waiting:
            if longer := _joined(whole, piece[0]):
                whole, power = longer, max(power, piece[1])
            else:
                rest.append(piece)
        waiting = rest
        (others if whole is first else sweeps).append((whole, power))
    return sweeps, others
