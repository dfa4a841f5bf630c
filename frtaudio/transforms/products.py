"""An import path of release 0.1. The functions live in `frtaudio.filters.products`."""

from frtaudio.filters.products import (
    fractional_convolution,
    fractional_correlation,
    fractional_hilbert,
    mask_domains,
)

__all__ = ["fractional_convolution", "fractional_correlation", "fractional_hilbert", "mask_domains"]
