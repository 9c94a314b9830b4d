"""What a fit says of observations: the `checks` measure them, `judging` flags, and `explaining` says why."""
