"""What an array file holds, in one form for NumPy, MATLAB, R and HDF5."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrfpca_core.errors import DataError

MAX_DEPTH = 20


@dataclass(frozen=True)
class Array:
    """Numbers or texts. `names` and `titles` are R's dimnames and their names, by axis."""

    values: NDArray[Any]
    names: dict[int, list[str]] = field(default_factory=dict)
    titles: dict[int, str] = field(default_factory=dict)

    @property
    def is_numeric(self) -> bool:
        return self.values.dtype.kind in "biufc" and self.values.size > 0

    @property
    def is_vector(self) -> bool:
        return self.values.size == max(self.values.shape, default=1)

    @property
    def is_matrix(self) -> bool:
        return self.is_numeric and self.values.ndim == 2 and self.values.size > 1

    @property
    def is_colour(self) -> bool:
        """Whether this could be one picture in red, green and blue."""
        return self.is_numeric and self.values.shape[2:] == (3,) and min(self.values.shape[:2]) > 3


@dataclass(frozen=True)
class Group:
    """A cell array, a struct or a list. Members without a name have an empty one."""

    members: Sequence[tuple[str, "Node"]]


@dataclass(frozen=True)
class Frame:
    """A table with typed columns, such as an R data frame."""

    columns: Sequence[tuple[str, Any]]


@dataclass(frozen=True)
class Matrices:
    """Matrices or colour pictures that were stored one by one, each an observation."""

    ids: list[str]
    arrays: list[Array]


Node = Array | Group | Frame | Matrices | None
Part = Array | Matrices | Frame


def check_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise DataError(f"The file nests its contents more than {MAX_DEPTH} deep. Save the array by itself.")


def parts_of(node: Node, path: str = "") -> Iterator[tuple[str, Part]]:
    """List everything usable under dotted names, such as "study.train"."""
    if not isinstance(node, Group):
        if node is not None:
            yield path or "data", node
        return
    members = _by_field(node) or node.members
    named = [(name or str(i + 1), member) for i, (name, member) in enumerate(members)]
    arrays = [member for _, member in named if isinstance(member, Array)]
    is_list = not any(name for name, _ in members)
    if len(arrays) == len(named) > 1 and all(array.values.size == 1 for array in arrays):
        yield path or "data", Array(np.concatenate([array.values.ravel() for array in arrays]))
        return
    if len(arrays) == len(named) > 1 and is_list and all(a.values.dtype.kind != "U" for a in arrays):
        as_rows = [Array(a.values[None]) if a.values.ndim == 1 else a for a in arrays]
        if all(array.values.ndim == 2 for array in as_rows):
            yield path or "data", Matrices([name for name, _ in named], as_rows)
            return
    # Up to three named arrays are more likely the training, validation and test parts.
    if len(arrays) == len(named) > (1 if is_list else 3) and all(array.is_colour for array in arrays):
        yield path or "data", Matrices([name for name, _ in named], arrays)
        return
    # Named matrices are observations too, where they are most of the members and alike.
    found = [(name, m) for name, m in named if isinstance(m, Array) and m.is_matrix and not m.is_vector]
    alike = any(len({m.values.shape[axis] for _, m in found}) == 1 for axis in (0, 1))
    if len(found) > max(2, len(named) / 2) and (alike or len(found) == len(named)):
        yield path or "all matrices", Matrices([name for name, _ in found], [m for _, m in found])
        taken = {name for name, _ in found}
        named = [(name, member) for name, member in named if name not in taken]
    for name, member in named:
        yield from parts_of(member, f"{path}.{name}" if path else name)


def _by_field(group: Group) -> list[tuple[str, Node]]:
    """Turn a list of records with the same fields into one list for each field."""
    records = [(name, member) for name, member in group.members if isinstance(member, Group)]
    fields = {tuple(name for name, _ in record.members) for _, record in records}
    if len(records) < max(3, len(group.members)) or len(fields) != 1 or not all(names := fields.pop()):
        return []
    return [(name, Group([(key, r.members[i][1]) for key, r in records])) for i, name in enumerate(names)]
