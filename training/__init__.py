"""Fit the networks of chirp removal, on audio that is synthesised here: `python -m training.fit NETWORK`."""
