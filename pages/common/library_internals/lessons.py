"""Inner names for the Learn page."""

from hrfpca_core.lessons.clean_half import SAMPLE, Search, search_for_clean_half
from hrfpca_core.lessons.edited_cell import DATASET, LARGEST_CHANGE, Edit, ordinary_year
from hrfpca_core.lessons.flattening import DATASETS, SIZES, estimates_by_size
from hrfpca_core.lessons.four_kinds import DISTANCES, move
from hrfpca_core.lessons.one_outlier import COMPARED, PUSHES, push_outwards
from hrfpca_core.lessons.sample import Sample
from hrfpca_core.lessons.scattered_cells import PERCENTS, SPIKE, Spiked, spike_more_and_more
from hrfpca_core.plots.lessons import (
    clean_count_plot,
    correlations_plot,
    crossing_plot,
    error_plot,
    neighbours_plot,
    objective_plot,
    pushed_plot,
    shares_plot,
    side_view_plot,
    spiked_error_plot,
    subset_plot,
    turn_plot,
)

__all__ = [
    "COMPARED",
    "DATASET",
    "DATASETS",
    "DISTANCES",
    "LARGEST_CHANGE",
    "PERCENTS",
    "PUSHES",
    "SAMPLE",
    "SIZES",
    "SPIKE",
    "Edit",
    "Sample",
    "Search",
    "Spiked",
    "clean_count_plot",
    "correlations_plot",
    "crossing_plot",
    "error_plot",
    "estimates_by_size",
    "move",
    "neighbours_plot",
    "objective_plot",
    "ordinary_year",
    "push_outwards",
    "pushed_plot",
    "search_for_clean_half",
    "shares_plot",
    "side_view_plot",
    "spike_more_and_more",
    "spiked_error_plot",
    "subset_plot",
    "turn_plot",
]
