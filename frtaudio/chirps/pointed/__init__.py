"""Remove a sound that the user points at, with an example of it or with the signal that was played."""
