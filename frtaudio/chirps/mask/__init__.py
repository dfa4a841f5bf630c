"""Step 4: mask what is not coherent. A room or a street turns a tone into noise that trails behind it."""
