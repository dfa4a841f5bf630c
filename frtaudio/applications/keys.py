"""Random numbers from a text key."""

import hashlib
import unicodedata
from typing import Any

import numpy as np
from numpy.typing import NDArray

from frtaudio.errors import ParameterError


def as_key(key: Any) -> str:
    """`key` with its accents composed, so that it is the same however a keyboard wrote them."""
    if not isinstance(key, str) or not key:
        raise ParameterError("key", "must be text in quotes, of one character or more")
    return unicodedata.normalize("NFC", key)


def keyed_bytes(key: str, purpose: str, count: int) -> NDArray[np.uint8]:
    """Bytes that never change: they come from SHAKE-256, as NumPy does not promise to keep its streams."""
    seed = f"frtaudio {purpose}\n{as_key(key)}".encode(errors="surrogatepass")
    return np.frombuffer(hashlib.shake_256(seed).digest(count), np.uint8)
