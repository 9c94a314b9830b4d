"""Stage 5: build the matrices, by the layout of the table."""
