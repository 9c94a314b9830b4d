"""Bringing observations into the form that the covariance fits expect, and their results back."""
