"""One line of help for each term that only the Components page uses."""

TERMS = {
    "score": "Score (k, l) says how much of row component k and column component l an observation holds. "
    "Its unit is one standard deviation under the fit.",
    "variance": "The share of the ordinary observations' variance that the components in use describe.",
    "compression": "Cells for each score. The mean and the loadings are stored once, for all observations.",
    "reconstruction": "The mean plus each basis matrix in use times its score. The residual is the rest.",
    "mean": "The fit's typical observation, from which all scores and distances are measured.",
    "loading": "A row's or column's weight in a component. Equal signs move together; a whole component's "
    "sign is arbitrary.",
    "basis": "Basis matrix (k, l) is row component k times column component l: that score's pattern.",
    "correlation": "From −1 to 1: how closely two rows, or two columns, move together under the fit.",
}
