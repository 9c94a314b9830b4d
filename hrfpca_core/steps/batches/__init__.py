"""Whole recordings, and how `Align` puts them on one clock. Start with `timing`."""
