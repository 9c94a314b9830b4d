"""The steps that `hrfpca_core.prepare` takes.

`Keep` and `Drop` choose rows, columns, classes or observations. `Log`, `Change` and `Relative` transform
variables, `Zero` fills gaps, and `Average` merges neighbouring columns. `Calendar` judges by the date,
`Align` uses recordings whole and shifts pictures into place, and `Colour` keeps their colour. `suggested`
gives the steps that some data call for, and `str(step)` says in words what a step does.

>>> from hrfpca_core import datasets, prepare
>>> data = prepare(datasets.load("elnino"), Drop("observations", 1997), Average(3))
>>> data.summary()
'60 observations, each 4 × 4'
"""

from hrfpca_core.steps.align import Align
from hrfpca_core.steps.base import Step
from hrfpca_core.steps.calendar.step import Calendar
from hrfpca_core.steps.choosing import Drop, Keep
from hrfpca_core.steps.pictures.colour import Colour
from hrfpca_core.steps.relative import Relative
from hrfpca_core.steps.suggestion import suggested, suggested_logarithms
from hrfpca_core.steps.transforms import Average, Change, Log
from hrfpca_core.steps.zeros import Zero

__all__ = [
    "Align",
    "Average",
    "Calendar",
    "Change",
    "Colour",
    "Drop",
    "Keep",
    "Log",
    "Relative",
    "Step",
    "Zero",
    "suggested",
    "suggested_logarithms",
]
