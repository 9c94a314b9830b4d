"""Pictures in a set that are no observations: masks that mark the faults, and an overview of the set."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

import numpy as np
from PIL import Image

from hrfpca_core.io.files import File
from hrfpca_core.io.reading import Reading, listed
from hrfpca_core.names import counted
from hrfpca_core.steps.pictures.originals import Size

_MASK = r"masks?|gt|ground[ _-]?truth|labels?|seg(mentations?)?|annotations?"
_MASK_ENDING, _MASK_FOLDER = re.compile(rf"[ _.-]({_MASK})$", re.I), re.compile(_MASK, re.I)
_SAMPLE = 9
# A mask is drawn in a few flat shades, apart from its smoothed edges.
_SHADES, _LEAST_FLAT = 4, 0.95
_MOST_OVERVIEWS = 3


def without_masks(
    files: Sequence[File], opened: Callable[[File], Image.Image], reading: Reading
) -> list[File]:
    """A mask has a picture's name, with another ending or a word such as "mask", and only flat shades."""
    kinds: defaultdict[tuple[str, bool], list[File]] = defaultdict(list)
    for file in files:
        kinds[file.suffix, _says_mask(file)].append(file)
    if len(kinds) == 1:
        return list(files)

    def are_flat(some: Sequence[File]) -> bool:
        return bool(
            np.median([_flatness(opened(f)) for f in some[:: -(-len(some) // _SAMPLE)]]) > _LEAST_FLAT
        )

    masks: list[File] = []
    for kind, own in kinds.items():
        says_so = kind[1]
        others = {
            _name(f, says_so): f for other in kinds if other != kind and not other[1] for f in kinds[other]
        }
        paired = [file for file in own if _name(file, says_so) in others]
        if paired and are_flat(paired):
            pictures = [others[_name(file, says_so)] for file in paired]
            masks += paired if says_so or not are_flat(pictures) else []
    if masks:
        reading.note(
            f"Left out, as masks of the pictures of the same name: {counted(len(masks), 'file')}, "
            f"such as {listed([masks[0].path.name])}."
        )
    left_out = set(map(id, masks))
    return [file for file in files if id(file) not in left_out]


def overviews(files: Sequence[File], sizes: Sequence[Size], reading: Reading) -> list[int]:
    """Find the few pictures that lie above the folders of all the others, each in a size of its own."""
    depths, alike = [len(file.path.parts) for file in files], Counter(sizes)
    top = [at for at, depth in enumerate(depths) if depth == min(depths)] if len(set(depths)) > 1 else []
    if (
        not top
        or len(top) > min(_MOST_OVERVIEWS, len(files) // 10)
        or any(alike[sizes[at]] > 1 for at in top)
    ):
        return []
    if not all(file.path.is_relative_to(files[top[0]].path.parent) for file in files):
        return []
    names = listed(files[at].path.name for at in top)
    reading.note(f"Left out, for lying outside the pictures' folders and having another size: {names}.")
    return top


def _says_mask(file: File) -> bool:
    folders = file.path.parent.parts
    return bool(_MASK_ENDING.search(file.path.stem)) or any(map(_MASK_FOLDER.fullmatch, folders))


def _name(file: File, in_any_folder: bool) -> str:
    return _MASK_ENDING.sub("", file.path.stem) if in_any_folder else str(file.path.with_suffix(""))


def _flatness(picture: Image.Image) -> float:
    """The share of the pixels that have one of the few commonest shades."""
    pixels = np.asarray(picture if picture.mode.startswith(("I", "F")) else picture.convert("L"))
    counts = np.sort(np.unique(pixels, return_counts=True)[1])
    return float(counts[-_SHADES:].sum() / pixels.size)
