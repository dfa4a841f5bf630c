"""What a chain of transforms and its inverse lose. Arrays in, values out."""
