"""Why one observation got its score: the heatmap, the sentence and the repair."""
