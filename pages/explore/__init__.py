"""The parts of the Explore page, from top to bottom: `summary`, `focus`, `details`."""
