"""Stage 4: which columns name the observations, rows and columns, and which hold values."""
