"""Masks and products in fractional and canonical domains. Arrays in, values out."""
