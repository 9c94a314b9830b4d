"""Results in, Plotly figures out.

model = HRFPCA().fit(data)
soda_plot(model.diagnosis_).show()
shapley_heatmap(model.explain(data.values[0]), data).show()
"""

from hrfpca_core.plots.calendar import calendar_plot
from hrfpca_core.plots.cells import cell_map
from hrfpca_core.plots.heatmap import shapley_heatmap
from hrfpca_core.plots.qq import qq_plot
from hrfpca_core.plots.scree import scree_plot
from hrfpca_core.plots.series import series_plot
from hrfpca_core.plots.soda import soda_plot
from hrfpca_core.plots.timeline import timeline_plot

__all__ = [
    "calendar_plot",
    "cell_map",
    "qq_plot",
    "scree_plot",
    "series_plot",
    "shapley_heatmap",
    "soda_plot",
    "timeline_plot",
]
