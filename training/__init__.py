"""Fit the network of the chirp mask, on audio that is synthesised here: `python -m training.fit`."""
