"""Step 1: propose tracks. Each way of finding them is one file."""
