"""Arrays as people have them: any sample type and either axis order, to the engine's form and back."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from frtaudio.arrays import MAX_CHANNELS, Real, check_axis, real_type, refuse_path, warn_if_transposed
from frtaudio.errors import ParameterError, warn


@dataclass(frozen=True)
class Layout:
    """How a caller holds audio. Integers are PCM: full scale is their range, and silence its middle."""

    dtype: np.dtype[Any]
    flat: bool  # one channel, with no axis of its own
    channels_first: bool

    @classmethod
    def read(cls, audio: ArrayLike, axis: int = 0, name: str = "audio") -> tuple[Real, Self]:
        """`audio` as finite `(frames, channels)` floats with full scale at 1, and the way back."""
        given = _as_array(audio, name)
        if given.ndim == 2 or axis != 1:  # a mono reference may come beside (channels, frames) audio
            check_axis(axis, given.shape)
        layout = cls(given.dtype, given.ndim == 1, given.ndim == 2 and axis % 2 == 1)
        samples = given[:, None] if layout.flat else given.T if layout.channels_first else given
        if not 1 <= samples.shape[1] <= MAX_CHANNELS:
            found = f"shape {given.shape} has {samples.shape[1]} channels, and 1 to {MAX_CHANNELS} fit"
            other = 0 if layout.channels_first else -1
            hint = f"; if time runs along the other axis, give axis={other}" if samples.shape[1] else ""
            raise ParameterError(name, found + hint)
        if given.dtype.kind != "f":
            return layout._from_pcm(samples), layout
        if not np.isfinite(samples).all():
            frame, channel = np.argwhere(~np.isfinite(samples))[0]
            raise ParameterError(name, f"NaN or infinity at frame {frame}, channel {channel + 1}")
        return np.ascontiguousarray(samples, real_type(given.dtype)), layout

    def restore(self, samples: Real) -> NDArray[Any]:
        """`(frames, channels)` floats as the caller holds audio. Half precision comes back as single."""
        is_float = self.dtype.kind == "f"
        values = samples.astype(real_type(self.dtype), copy=False) if is_float else self._to_pcm(samples)
        if self.flat:
            return values[:, 0]
        return np.ascontiguousarray(values.T) if self.channels_first else values

    @property
    def _scale(self) -> float:
        return 2.0 ** (8 * self.dtype.itemsize - 1)

    @property
    def _silence(self) -> float:
        return self._scale if self.dtype.kind == "u" else 0.0

    def _from_pcm(self, values: NDArray[Any]) -> Real:
        """In the precision that a file of these samples would get, so that the two give the same result."""
        samples: Real = values.astype(np.float32 if self.dtype.itemsize <= 2 else np.float64, order="C")
        samples -= self._silence
        samples /= self._scale
        return samples

    def _to_pcm(self, samples: Real) -> NDArray[Any]:
        steps = np.rint(samples * self._scale) + self._silence
        largest = math.floor(math.nextafter(self._silence + self._scale, 0))  # 2**63 - 1 is no float
        limited = steps.clip(self._silence - self._scale, float(largest))
        if clipped := np.count_nonzero(limited != steps):
            warn(f"{clipped} samples were clipped to fit {self.dtype.name}; give floats to avoid that")
        return limited.astype(self.dtype)


def as_frames(audio: ArrayLike, axis: int = 0, name: str = "audio") -> Real:
    """Audio whose time runs along `axis`, as finite `(frames, channels)` floats with full scale at 1."""
    return read_whole(audio, axis, name)[0]


def read_whole(audio: ArrayLike, axis: int = 0, name: str = "audio") -> tuple[Real, Layout]:
    """`Layout.read` for a whole recording, which unlike a block has more frames than channels."""
    samples, layout = Layout.read(audio, axis, name)
    if axis == 0 and not layout.flat:
        warn_if_transposed(name, samples.shape, axis)
    return samples, layout


def _as_array(audio: ArrayLike, name: str) -> NDArray[Any]:
    refuse_path(name, audio)
    try:
        given = np.asarray(audio)
    except ValueError:
        hint = "give the samples and the sample rate apart, and channels of one length"
        raise ParameterError(name, f"is not an array of samples; {hint}") from None
    if given.dtype.kind not in "fiu":
        raise ParameterError(name, f"expected real samples, not {given.dtype}")
    if given.ndim not in (1, 2):
        raise ParameterError(name, f"expected shape (frames,) or (frames, channels), not {given.shape}")
    typed_in = given.dtype == np.int64 and isinstance(audio, list | tuple | range)
    return given.astype(float) if typed_in else given  # Python's integers have no full scale
