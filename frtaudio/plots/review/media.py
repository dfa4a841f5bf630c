"""Sounds and pictures as data URLs, in formats that browsers decode by themselves."""

import base64
import io

import av
import numpy as np
from numpy.typing import NDArray

from frtaudio.arrays import Real

_FRAMES = 1 << 15  # encoded at once: FFmpeg takes many times a long block's memory to cut it up
_JPEG_STEPS = (4, 6, 9, 13, 20, 31)  # FFmpeg's quantiser scale, from fine to its coarsest


def _url(kind: str, data: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(data).decode()}"


def sound_url(samples: Real, samplerate: float, bitrate: int) -> str:
    """`(frames, channels)` samples, mono or stereo, as Opus at about `bitrate` bits a second."""
    layout, stored = "mono" if samples.shape[1] == 1 else "stereo", io.BytesIO()
    with av.open(stored, "w", "webm", container_options={"fflags": "bitexact"}) as container:
        options = {"vbr": "constrained", "compression_level": "2", "frame_duration": "60"}
        stream = container.add_stream("libopus", 48_000, options, layout=layout, bit_rate=bitrate)
        assert isinstance(stream, av.AudioStream)
        for first in range(0, len(samples), _FRAMES):
            block = samples[first : first + _FRAMES].astype(np.float32)
            frame = av.AudioFrame.from_ndarray(block.reshape(1, -1), "flt", layout)
            frame.sample_rate, frame.pts = round(samplerate), first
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
