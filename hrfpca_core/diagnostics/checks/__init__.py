"""A check gives a number, shares it out among the cells, and finds what departs. Start with `base`."""
