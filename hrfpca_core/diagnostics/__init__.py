"""What a fit says about observations: distances, cutoffs, SODA types and Shapley values."""
