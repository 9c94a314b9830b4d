"""What the plot, the list and the explanation share: some diagnosed data, and what is selected in them."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass

from hrfpca_core import MatrixData
from hrfpca_core.diagnostics.judging.diagnosis import Diagnosis
from hrfpca_core.estimators import Estimator
from hrfpca_core.export import Mark
from hrfpca_core.export.cases import Case


@dataclass(frozen=True, eq=False)
class Worklist:
    """Any `data` in the `model`'s order, with their `diagnosis`. `key` stands for all three.

    Marks go by `data.distinct_names`. Without `set_mark` or `leave_out`, their buttons are not shown.
    """

    model: Estimator
    data: MatrixData
    diagnosis: Diagnosis
    key: Hashable
    selected: int
    select: Callable[[int], None]
    marks: Mapping[str, Mark] | None = None
    set_mark: Callable[[str, Mark], None] | None = None
    leave_out: Callable[[str], None] | None = None
    group: tuple[int, ...] = ()
    """The lassoed observations, which are explained in place of the selected one."""
    set_group: Callable[[list[int]], None] | None = None

    def case(self, index: int) -> Case:
        return Case(self.model, self.data, self.diagnosis, index)
