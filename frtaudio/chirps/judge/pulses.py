"""Judge an echoing sweep by the pulse that it compresses into. Only a machine keeps its law to a millisecond.

The limits describe voices and birds, not noise, so they are measured and not derived.
"""

import numpy as np

from frtaudio.chirps.find.compression import Pulse
from frtaudio.chirps.judge.glides import LOWEST_TOP_HZ

_LEAST = 28.0  # evidence times octaves. Recorded birds and shouts have up to 12
_AREA = 300.0  # a smaller sweep's evidence counts for less, as it is nearly a click
_ECHOES = 2.5  # nats, with less of which it counts for less too: a shout's overtone has up to 1.5
_KEPT = 0.6  # of its bandwidth: any curve is lawful for a little way
_NEAR = 0.6  # of the least evidence: what is worth a mention


def _size(pulse: Pulse, sensitivity: float) -> float:
    """Its weighted evidence over the least that will do. A bird may keep to a law, but not for octaves."""
    track = pulse.law.track
    octaves = np.log2(max(track.hertz.max() / max(track.hertz.min(), LOWEST_TOP_HZ), 1))
    weight = octaves * min(track.area / _AREA, 1) * min(pulse.echoes / _ECHOES, 1)
    return float(sensitivity * weight * pulse.evidence / _LEAST)


def is_a_machines(pulse: Pulse, sensitivity: float) -> bool:
    return _size(pulse, sensitivity) > 1 and pulse.kept > _KEPT


def is_a_near_miss(pulse: Pulse, sensitivity: float) -> bool:
    return _size(pulse, sensitivity) > _NEAR
