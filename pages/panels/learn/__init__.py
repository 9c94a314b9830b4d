"""The lessons of the Learn page: their words and controls. `hrfpca_core.lessons` has the statistics."""
