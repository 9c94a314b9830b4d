"""From the checks' numbers to a score, a flag and a place on the SODA plot."""
