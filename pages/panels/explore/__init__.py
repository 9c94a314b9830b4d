"""The parts of the Explore page, from top to bottom: `summary`, `focus`, `details`.

`table`, `downloads` and `scoring` fill tabs of `details`. `explanation` explains one observation.
"""
