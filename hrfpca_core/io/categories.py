"""The order in which a file declares a column's labels, such as screening, baseline, treatment."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from hrfpca_core.io.text import tidy
from hrfpca_core.io.time_labels import is_time


@dataclass(frozen=True)
class Order:
    """Each label's place. A mere list, such as a factor's levels, counts only along a matrix's columns."""

    places: dict[str, int]
    is_ranking: bool

    def of(self, labels: Sequence[str]) -> list[int]:
        """Return the positions of the labels in this order. Those that it lacks come last."""
        return sorted(range(len(labels)), key=lambda i: self.places.get(labels[i], len(self.places)))


def declared_order(labels: Sequence[str], is_ranking: bool) -> Order | None:
    """Return None where the labels tell their own order, or the file has just sorted them by the alphabet."""
    names = [tidy(label) for label in labels]
    forms = {re.sub(r"-?\d+(\.\d+)?", "0", name, count=1) for name in names}
    if len(forms) == 1 or is_time(names):
        return None
    if names in (sorted(names), sorted(names, key=str.casefold)):
        return None
    return Order({name: place for place, name in enumerate(names)}, is_ranking)
