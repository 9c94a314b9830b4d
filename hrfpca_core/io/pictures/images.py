"""Pictures, and the pages of TIFF and GIF files, as grey matrices with their colour beside them."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image, ImageOps, ImageSequence, UnidentifiedImageError

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError
from hrfpca_core.io import limits
from hrfpca_core.io.files import File, ids_and_classes
from hrfpca_core.io.pictures.album import Album, brightness, working_size
from hrfpca_core.io.pictures.deep_colour import bits_of, deep_colour, has_deep_colour, loses_depth
from hrfpca_core.io.pictures.masks import overviews, without_masks
from hrfpca_core.io.reading import Reading, failing_as, quoted
from hrfpca_core.names import counted
from hrfpca_core.steps.pictures.originals import MADE_GREY, Size

# Pillow trusts a file's content over its ending, and some of its other formats start programs.
_FORMATS = ("PNG", "JPEG", "TIFF", "GIF", "BMP", "WEBP", "PPM")
_GREY_MODES = ("1", "L", "LA", "I", "F", "P")
_QUARTER_TURNS = (5, 6, 7, 8)


def read_files(files: Sequence[File], reading: Reading) -> MatrixData:
    """Read the headers first, to settle one size, and then the pixels."""
    files = without_masks(files, _first_page, reading)
    headers = [[(_upright_size(page), page.mode, bits_of(page)) for page in _pages(file)] for file in files]
    for position in reversed(overviews(files, [pages[0][0] for pages in headers], reading)):
        del files[position], headers[position]
    sizes = Counter(size for pages in headers for size, _, _ in pages)
    modes = {mode for pages in headers for _, mode, _ in pages}
    usual, alike = sizes.most_common(1)[0]
    if len(sizes) > 1:
        reading.note(
            f"{counted(sizes.total() - alike, 'picture')} of another size had to be scaled to the "
            f"commonest, {usual[0]} × {usual[1]}."
        )
    if any(not mode.startswith(_GREY_MODES) or mode == "LAB" for mode in modes):
        reading.note(MADE_GREY)

    size = working_size(usual, sizes.total(), reading)
    album = Album(sizes.total(), size, usual)
    for file in files:
        again = _pages(file)  # Pillow decodes a page once, and 16-bit colour takes two passes.
        for page in _pages(file):
            with failing_as(file.name, "a picture"):
                if has_deep_colour(page):
                    twin = next(other for other in again if other.tell() == page.tell())
                    pixels = deep_colour(page, twin)
                    album.add(brightness(pixels), pixels)
                else:
                    if loses_depth(page):
                        reading.note(
                            "This form of 16-bit colour was read with 8 bits. Save it as PNG to keep all."
                        )
                    _add(page, album, size)
    _match_depths(album, np.array([bits for pages in headers for _, _, bits in pages]), reading)

    names, classes = ids_and_classes(files)
    counts = [len(pages) for pages in headers]
    ids = [
        name if count == 1 else f"{name} page {page + 1}"
        for name, count in zip(names, counts, strict=True)
        for page in range(count)
    ]
    return album.data(ids, None if classes is None else np.repeat(classes, counts))


def _match_depths(album: Album, bits: NDArray[np.int_], reading: Reading) -> None:
    """Bring deeper pictures to the range of 8-bit ones beside them, all by one factor."""
    deep, values = bits > 8, album.values
    if len(set(bits)) == 1:
        return
    top = float(np.max(values, where=deep[:, None, None] & np.isfinite(values), initial=0))
    if not deep.all() and top > 255:
        album.rescale(deep, over=(factor := max(257, top / 255)))
        reading.note(
            f"The deeper pictures were divided by {factor:.4g}, to the 8-bit ones' range of 0 to 255."
        )
    elif not deep.all() and 0 < top <= 1 and (bits[deep] > 16).all():
        album.rescale(deep, times=255)
        reading.note(
            "The pictures with values from 0 to 1 were brought to the 8-bit ones' range of 0 to 255."
        )
    else:
        reading.note("The pictures differ in their bits a pixel. Their values were kept as they are stored.")


def check_pixels(width: int, height: int, name: str) -> None:
    if width * height > limits.MAX_PICTURE_PIXELS:
        raise _too_large(name)


def _too_large(name: str) -> DataError:
    return DataError(
        f"{quoted(name)} has more than the limit of {limits.MAX_PICTURE_PIXELS // 10**6} million pixels "
        "a picture. Make it smaller first."
    )


def _pages(file: File) -> Iterator[Image.Image]:
    with failing_as(file.name, "a picture"):
        try:
            image = Image.open(file.stream(), formats=_FORMATS)
        except Image.DecompressionBombError as error:
            raise _too_large(file.name) from error
        except UnidentifiedImageError as error:
            raise ValueError("no known picture format") from error
        with image:
            pixels = 0
            # The further pages of a camera's JPEG are previews.
            for page in [image] if image.format == "MPO" else ImageSequence.Iterator(image):
                check_pixels(*page.size, file.name)
                pixels += page.width * page.height
                limits.check_unpacked(pixels, quoted(file.name))
                yield page


def _upright_size(page: Image.Image) -> Size:
    # Pillow turns a TIFF by itself, and would decode a PNG in search of a late EXIF block.
    has_exif = page.format != "TIFF" and "exif" in page.info
    turned = has_exif and page.getexif().get(ExifTags.Base.Orientation) in _QUARTER_TURNS
    return (page.width, page.height) if turned else (page.height, page.width)


def _first_page(file: File) -> Image.Image:
    pages = _pages(file)
    with failing_as(file.name, "a picture"):
        return next(pages).copy()


def _add(page: Image.Image, album: Album, size: Size) -> None:
    page.draft(None, (4 * max(size), 4 * max(size)))  # A large JPEG decodes much faster at a fraction.
    image = ImageOps.exif_transpose(page)
    if image.mode.startswith(("I", "F")):
        album.add(np.asarray(image), np.asarray(image))
        return
    if image.has_transparency_data:
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    grey = image.convert("L")
    album.add(np.asarray(grey), grey if image.mode in ("1", "L") else image.convert("RGB"))
