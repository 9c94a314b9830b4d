"""What a fit ends in, and how that measures and explains an observation."""
