"""Stage 1: from a format to a grid of cells."""
