"""Sounds and pictures as data URLs, in formats that browsers decode by themselves."""

import base64
import io
from collections.abc import Iterable

import av
import numpy as np
from numpy.typing import NDArray

from frtaudio.arrays import Real

_JPEG_STEPS = (4, 6, 9, 13, 20, 31)  # FFmpeg's quantiser scale, from fine to its coarsest


def _url(kind: str, data: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(data).decode()}"


def sound_url(blocks: Iterable[Real], channels: int, samplerate: float, bitrate: int) -> str:
    """`(frames, channels)` blocks, mono or stereo, as Opus at about `bitrate` bits a second.

    Keep them short: FFmpeg takes many times a block's memory to cut it up.
    """
    layout, stored, position = "mono" if channels == 1 else "stereo", io.BytesIO(), 0
    with av.open(stored, "w", "webm", container_options={"fflags": "bitexact"}) as container:
        options = {"vbr": "constrained", "compression_level": "2", "frame_duration": "60"}
        stream = container.add_stream("libopus", 48_000, options, layout=layout, bit_rate=bitrate)
        assert isinstance(stream, av.AudioStream)
        for block in blocks:
            frame = av.AudioFrame.from_ndarray(block.astype(np.float32).reshape(1, -1), "flt", layout)
            frame.sample_rate, frame.pts = round(samplerate), position
            position += len(block)
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    return _url("audio/webm", stored.getvalue())


def picture_url(shades: NDArray[np.uint8], most_bytes: float) -> str:
    """`(rows, columns)` greys as the finest JPEG that fits in `most_bytes`, or else the coarsest."""
    frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(shades), "gray").reformat(format="yuvj420p")
    for step in _JPEG_STEPS:
        encoder = av.CodecContext.create("mjpeg", "w")
        assert isinstance(encoder, av.VideoCodecContext)
        encoder.width, encoder.height, encoder.pix_fmt = frame.width, frame.height, "yuvj420p"
        encoder.options = {"qmin": str(step), "qmax": str(step), "flags": "bitexact", "threads": "1"}
        data = b"".join(map(bytes, [*encoder.encode(frame), *encoder.encode(None)]))
        if len(data) <= most_bytes:
            break
    return _url("image/jpeg", data)
