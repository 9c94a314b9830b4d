"""Stage 3: what each column holds: numbers, dates or labels."""
