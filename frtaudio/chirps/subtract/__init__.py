"""Step 3: subtract what is coherent."""
