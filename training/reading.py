"""Speech from Piper's synthetic voices, which is far more like a person's than `hosts.voice` is."""

import re
from functools import cache
from pydoc_data.topics import topics

import numpy as np
from numpy.random import Generator
from scipy.signal import resample_poly

from frtaudio.arrays import Real
from training.basics import RATE, TIME, unit

_REPOSITORY = "rhasspy/piper-voices"
_SECONDS = {  # that each voice reads
    "en/en_US/ljspeech/medium/en_US-ljspeech-medium": 300,
    "en/en_US/john/medium/en_US-john-medium": 360,
    "en/en_GB/cori/high/en_GB-cori-high": 90,
}


@cache
def _readings() -> list[Real]:
    """Each voice reading words from Python's own help, in random order and at several paces."""
    from huggingface_hub import hf_hub_download
    from piper import PiperVoice, SynthesisConfig

    rng, readings = np.random.default_rng(0), []
    words = re.findall(r"\b[a-z]+\b", " ".join(topics.values()))
    for name, seconds in _SECONDS.items():
        voice = PiperVoice.load(
            *(hf_hub_download(_REPOSITORY, name + end) for end in (".onnx", ".onnx.json"))
        )
        parts: list[Real] = []
        while sum(map(len, parts)) < seconds * RATE:
            text = " ".join(rng.choice(words, rng.integers(3, 14))) + rng.choice(list("..,?!"))
            manner = SynthesisConfig(length_scale=rng.uniform(0.9, 1.5), noise_scale=rng.uniform(0.5, 0.9))
            for chunk in voice.synthesize(text, manner):
                parts.append(resample_poly(chunk.audio_float_array, RATE, chunk.sample_rate))
            parts.append(np.zeros(int(rng.exponential(0.25) * RATE), np.float32))
        readings.append(np.concatenate(parts))
    return readings


def reading(rng: Generator, slowest: float = 0.8, fastest: float = 1.35) -> Real:
    """A part of one, played at another speed, as if by a larger or a smaller person."""
    sound = _readings()[rng.choice(len(_SECONDS), p=[0.35, 0.45, 0.2])]
    speed = round(40 * rng.uniform(slowest, fastest))
    count = len(TIME) * speed // 40 + 1
    return unit(resample_poly(sound[rng.integers(len(sound) - count) :][:count], 40, speed)[: len(TIME)])
