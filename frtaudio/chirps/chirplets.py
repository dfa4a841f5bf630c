"""An import path of release 0.1. The functions live in `frtaudio.analysis.chirplets`."""

from frtaudio.analysis.chirplets import Chirplet, decompose, resynthesise

__all__ = ["Chirplet", "decompose", "resynthesise"]
