"""The steps of a fit. `sequence` takes them in order."""
