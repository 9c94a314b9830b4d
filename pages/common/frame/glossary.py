"""One line of help for each term, for the `help=` of widgets and headings."""

HELP = {
    "dataset": "Each observation is a matrix, such as a country's indicators by year, or a picture.",
    "upload": "Tables, arrays, time series, pictures, or a file from Save my work. They stay in the server's "
    "memory, out of any link.",
    "size": "How many matrices to simulate.",
    "contamination": "Turn this share of the observations into outliers, to see whether they are found.",
    "kind": "Outliers can lie far along the main patterns (PC), off them (OC), or both (PC+OC).",
    "situation": "The range of the uniform draws that are added to an outlier; I to IV are the paper's.",
    "spike": "How many standard deviations a bad cell is moved, up or down.",
    "method": "HRFPCA withstands almost half the data being outliers, RFPCA and TPCA some, FPCA none.",
    "HRFPCA": "Highly robust factored PCA: fitted to the cleanest half and whatever agrees with it.",
    "FPCA": "Factored PCA, the classical fit: every observation counts in full, outliers too.",
    "RFPCA": "Robust factored PCA: a matrix t distribution gives far observations less weight.",
    "TPCA": "Factored PCA under a matrix T distribution, which can give less weight to single directions.",
    "components": "Each bar is a main pattern (component) among the rows (q_c) or the columns (q_r), as "
    "high as its share of the variance. Click the last bar to keep, before they level off. This moves "
    "the SODA plot, but no flag.",
    "standardize": "Put rows or columns on one scale, so that large units do not take over the components.",
    "rule": "How the cutoffs are drawn. Automatic chooses by how close to normal the data are.",
    "quantile": "The share of ordinary observations that should stay under a cutoff.",
    "support": "How many observations HRFPCA's search takes to be clean (h). Just over half is most robust.",
    "seed": "Sets the simulation, the planted outliers and the search: the same seed, the same result.",
    "soda": "How far along the main patterns (score distance, SD), and how far off them (orthogonal, OD).",
    "sd": "How far out the observation lies along the main patterns (score distance).",
    "od": "How much of the observation the main patterns leave unexplained (orthogonal distance).",
    "type": "Far along the main patterns: good leverage. Far off them: orthogonal. Both: bad leverage.",
    "distance": "How far all cells together are from the typical matrix (squared Mahalanobis distance).",
    "flagged": "An observation is flagged when its outlier score is above the cutoff.",
    "clear": "A clear outlier is beyond what chance gives among this many observations. A borderline one is "
    "only beyond the cutoff, as a few ordinary observations always are.",
    "outlier_score": "How far out the observation is, in standard deviations of a normal variable.",
    "reason": "Which of three checks gave the score: the pattern of all cells, one cell, or its neighbours.",
    "soda_view": "Each point is an observation. The further right, the more it has of the main patterns "
    "(score distance, SD). The higher, the more of it they cannot describe (orthogonal distance, OD). "
    "Click a point to see why.",
    "time_view": "Each observation's outlier score. Above the cutoff it is flagged. Click one to see why.",
    "calendar_view": "Each cell is a day: weeks run across, weekdays down. Flagged days are in colour. "
    "Click one to see why.",
    "whitened": "Weigh each direction by how much it usually varies, as the flags do. Without this, OD is "
    "in the data's units, as in the paper. Neither changes a flag.",
    "known_good": "Say that every fitted observation is good, rare kinds included. The cutoff is then set so "
    "that the promised share of new good ones pass. Monitor judges new files against them.",
    "expected_view": "Each observation's mean, and the mean that its weekday, season and trend led one to "
    "expect. The expectation follows a lasting change, which so becomes the new normal.",
    "contribution": "Each cell's share of the squared Mahalanobis distance: the paper's Shapley values.",
    "cellwise": "Fit without single cells that are far off, and flag only what is odd beyond those.",
    "p_value": "The chance that an ordinary observation lies at least this far out.",
    "planted": "Outliers that were put in on purpose, so that the flags can be checked.",
    "shapley": "Each cell's share of the squared distance: orange adds, blue takes away. ▲ is high, ▼ low.",
    "scree": "The variance along each component. Keep those before the bars level off.",
    "qq": "Sorted distances against those of bell-shaped (matrix-normal) data, which would follow the line.",
    "score": "Score (k, l) says how much of row component k and column component l an observation holds. "
    "Its unit is one standard deviation under the fit.",
    "score_choice": "(row component, column component), and that score's share of the variance.",
    "variance": "The share of the ordinary observations' variance that the components in use describe.",
    "compression": "Cells for each score. The mean and the loadings are stored once, for all observations.",
    "reconstruction": "The mean plus each basis matrix in use times its score. The residual is the rest.",
    "mean": "The fit's typical observation, from which all scores and distances are measured.",
    "loading": "A row's or column's weight in a component. Equal signs move together; a whole component's "
    "sign is arbitrary.",
    "basis": "Basis matrix (k, l) is row component k times column component l: that score's pattern.",
    "correlation": "From −1 to 1: how closely two rows, or two columns, move together under the fit.",
}
