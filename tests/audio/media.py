"""Compressed files and videos of synthetic sound, made and decoded with PyAV alone."""

from fractions import Fraction

import av
import numpy as np
from scipy.signal import correlate


def noise(frames, channels=2, seed=0):
    """Dull noise, which every codec keeps well enough to align by."""
    white = np.random.default_rng(seed).normal(0, 0.3, (frames + 8, channels))
    return sum(white[shift : shift + frames] for shift in range(8)).astype(np.float32) / 8


def encode(
    path, samples, codec, rate=48000, *, bitrate=0, tags=None, cover=False, video=None, times=None, **muxer
):
    """Write a file. `video` is a codec, and `times` maps a sample's place to its time, both in samples."""
    with av.open(str(path), "w", options=muxer) as output:
        output.metadata.update(tags or {})
        layout = av.AudioLayout(f"{samples.shape[1]}c")
        sound = output.add_stream(codec, rate, {"strict": "experimental"}, layout=layout, bit_rate=bitrate)
        if cover or video:
            picture = output.add_stream(video or "png", 10, width=64, height=48)
            if cover:
                picture.codec_context.pix_fmt = "rgb24"
                picture.disposition = av.stream.Disposition.attached_pic
            pixels = np.random.default_rng(0).integers(256, size=(48, 64, 3), dtype=np.uint8)
            for number in range(1 if cover else len(samples) * 10 // rate):
                image = av.VideoFrame.from_ndarray(np.roll(pixels, number, 0))
                image.pts = number
                output.mux(picture.encode(image))
            output.mux(picture.encode())
        frame = av.AudioFrame.from_ndarray(samples.reshape(1, -1), "flt", layout)
        frame.sample_rate, frame.pts, frame.time_base = rate, 0, Fraction(1, rate)
        for packet in [*sound.encode(frame), *sound.encode()]:
            if times:
                packet.pts = packet.dts = times(packet.pts)
            output.mux(packet)
    return path


def decode(path):
    """FFmpeg's own decoding: the samples, and the time of each in s."""
    convert, pieces, times = av.AudioResampler("dbl"), [], []
    with av.open(str(path)) as container:
        for frame in container.decode(audio=0):
            times.append((frame.time or 0) + np.arange(frame.samples) / frame.rate)
            pieces += [each.to_ndarray().reshape(each.samples, -1) for each in convert.resample(frame)]
    return np.concatenate(pieces), np.concatenate(times)


def pictures(path):
    """The time and the bytes of each packet of the picture or the cover."""
    with av.open(str(path)) as container:
        packets = (packet for packet in container.demux(video=0) if packet.size)
        return [(packet.pts and packet.pts * packet.time_base, bytes(packet)) for packet in packets]


def bitrate_of(path):
    """In kbit/s."""
    with av.open(str(path)) as container:
        sound = container.streams.audio[0]
        size = sum(packet.size for packet in container.demux(sound))
        return size * 8e-3 * sound.codec_context.sample_rate / len(decode(path)[0])


def find(piece, samples):
    """Where in `samples` the `piece` starts, by their first channels."""
    return int(correlate(samples[:, 0], piece[:, 0]).argmax()) - len(piece) + 1
