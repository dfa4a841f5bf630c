"""Step 2: say what kind of chirp a candidate is, or why it is none. One file for each way of finding."""
