"""Stage 2: find the table in a grid, and the tables that belong together."""
