"""The pages' one way to names of the library that are not public, and may change.

A page takes public names from `hrfpca_core` and its packages, and any other from here. What only some pages
need stands in `components`, `studies` and `lessons`, so that Explore does not wait for those imports.
"""

from hrfpca_core.bad_cells import BadCells
from hrfpca_core.data import distinct_names, is_planted_outlier
from hrfpca_core.datasets.simulation import DESIGNS
from hrfpca_core.diagnostics.diagnosis import Diagnosis
from hrfpca_core.diagnostics.shapley import REASONS
from hrfpca_core.estimators import METHODS, Estimator, suggested_standardize
from hrfpca_core.export import script
from hrfpca_core.export.cases import Case
from hrfpca_core.export.files import EXCEL_LINES, TableFormat
from hrfpca_core.export.marks import Marks
from hrfpca_core.export.report import source_of
from hrfpca_core.io import limits
from hrfpca_core.io.for_model import read_for_model
from hrfpca_core.io.formats import installed_extras
from hrfpca_core.io.options import JOINING_OPTIONS, KEY_OPTIONS, checked, names_in
from hrfpca_core.io.reading import counted
from hrfpca_core.io.wording import LABELS
from hrfpca_core.names import called, in_words, percent, plural
from hrfpca_core.plots.cells import map_of
from hrfpca_core.plots.heatmap import group_heatmap, heatmap_sketch
from hrfpca_core.plots.overview import overview_heatmap, planted_plot
from hrfpca_core.plots.points import LEVELS, Plane, levels
from hrfpca_core.plots.preview import contact_sheet
from hrfpca_core.plots.series import regular_band, series_sketch
from hrfpca_core.plots.soda import REGIONS, SodaPlane
from hrfpca_core.plots.style import BLUE, LEVEL_COLORS, LEVEL_SYMBOLS, TEMPLATE, Sketch, short_number
from hrfpca_core.plots.thinning import MAX_POINTS
from hrfpca_core.plots.timeline import has_dates, timeline_plane
from hrfpca_core.types import Indices, Mask, Progress, stage

__all__ = [
    "BLUE",
    "DESIGNS",
    "EXCEL_LINES",
    "JOINING_OPTIONS",
    "KEY_OPTIONS",
    "LABELS",
    "LEVELS",
    "LEVEL_COLORS",
    "LEVEL_SYMBOLS",
    "MAX_POINTS",
    "METHODS",
    "REASONS",
    "REGIONS",
    "TEMPLATE",
    "BadCells",
    "Case",
    "Diagnosis",
    "Estimator",
    "Indices",
    "Marks",
    "Mask",
    "Plane",
    "Progress",
    "Sketch",
    "SodaPlane",
    "TableFormat",
    "called",
    "checked",
    "contact_sheet",
    "counted",
    "distinct_names",
    "group_heatmap",
    "has_dates",
    "heatmap_sketch",
    "in_words",
    "installed_extras",
    "is_planted_outlier",
    "levels",
    "limits",
    "map_of",
    "names_in",
    "overview_heatmap",
    "percent",
    "planted_plot",
    "plural",
    "read_for_model",
    "regular_band",
    "script",
    "series_sketch",
    "short_number",
    "source_of",
    "stage",
    "suggested_standardize",
    "timeline_plane",
]
