"""The bitrate of a lossy output: the one asked for, or else one that keeps the input's quality."""

import math

from frtaudio.audio.format import LOSSY_SUBTYPES, AudioFormat
from frtaudio.errors import ParameterError

# In kbit/s for each channel: what an input gets that is lossless, or in another coding.
_GENEROUS = {"MPEG_LAYER_III": 96, "AAC": 96, "OPUS": 64, "VORBIS": 80, "AC3": 96, "EAC3": 96}

_MPEG_1 = (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320)
_MPEG_2 = (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)


def parse_bitrate(value: float | str) -> float:
    """192, "192k" or 192000 as kbit/s."""
    text = str(value).strip().lower()
    try:
        number = float(text.removesuffix("k"))
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise ParameterError("bitrate", f"expected kbit/s, such as 192, not {value!r}")
    return number / 1000 if number >= 6000 and not text.endswith("k") else number


def choose_bitrate(source: AudioFormat, target: AudioFormat, asked: float | str | None) -> int | None:
    """In bit/s; None for a lossless `target`."""
    if target.subtype not in LOSSY_SUBTYPES:
        if asked is not None:
            lossless = f"this {target.container} file holds {target.subtype}"
            raise ParameterError("bitrate", f"is for lossy outputs such as .mp3 and .m4a, and {lossless}")
        return None
    allowed = _allowed(target)
    if asked is None:
        wanted = _like_input(source, target.subtype)
        step = 0.98 if isinstance(allowed, tuple) else 1  # a measured 128.3 stands for 128
        return 1000 * next((rate for rate in allowed if rate >= step * wanted), allowed[-1])
    if (rate := round(parse_bitrate(asked))) not in allowed:
        choices = (
            f"{allowed[0]} to {allowed[-1]}" if isinstance(allowed, range) else ", ".join(map(str, allowed))
        )
        raise ParameterError("bitrate", f"this {target.container} file takes {choices} kbit/s, not {rate}")
    return 1000 * rate


def _like_input(source: AudioFormat, subtype: str) -> float:
    generous = _GENEROUS[subtype] * source.channels
    if source.origin is None or source.subtype not in LOSSY_SUBTYPES:
        return generous
    from frtaudio.audio.decoder import mean_bitrate

    own = mean_bitrate(source.origin) / 1000
    if source.subtype != subtype or not own:
        return max(own, generous)
    # Below this, the input is likely HE-AAC, which FFmpeg cannot write and plain AAC cannot match.
    return max(own, source.channels * source.samplerate / 1000) if subtype == "AAC" else own


def _allowed(format: AudioFormat) -> range | tuple[int, ...]:
    rate, channels = format.samplerate, format.channels
    match format.subtype:
        case "MPEG_LAYER_III":
            return _MPEG_1 if rate >= 32000 else _MPEG_2 if rate >= 16000 else _MPEG_2[:8]
        case "AC3" | "EAC3":
            return tuple(each for each in (*_MPEG_1, 384, 448, 512, 576, 640) if each >= 32 * channels)
        case "AAC":  # a frame of 1024 samples has at most 6144 bits
            return range(8 * channels, 6 * rate * channels // 1000 + 1)
        case _:
            return range(6 * channels, 256 * channels + 1)
