"""Picture files and video."""
