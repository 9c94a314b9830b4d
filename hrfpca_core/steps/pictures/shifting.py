"""Shifting pictures of one object into place, which is what `Align` does with pictures.

A picture's shift is where its edges best match those of the typical picture, to a fraction of a pixel.
Once in place it would differ mostly by its lighting, so that is evened out too, as far as it is usual.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
from PIL import Image
from scipy import fft, ndimage

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError
from hrfpca_core.steps.pictures.colour import planes_of
from hrfpca_core.steps.pictures.originals import LARGEST_TINT, Pictures, Size, evenly, scaled_to, tints_of
from hrfpca_core.threads import map_blocks
from hrfpca_core.types import Floats
from hrfpca_core.way_back import WayBack

# Of a side. An object that lies further off is left there, to be found.
FARTHEST = 0.25
_TEMPLATE_SIDE, _LEAST_SIDE = 128, 8
_SAMPLE = 40
# The median of fewer would come near to a picture, and a model file holds none.
_FEWEST = 5
_BLUR = 1.0
_NEWTON_STEPS = 3
# Pixels, and median deviations.
_OUTERMOST, _NOISE = 4, 7
# Lighting within so many median deviations is usual: three standard deviations of normal data.
_USUAL_LIGHTING = 4.5
# Shifting pays where pictures resemble their median as they lie, and it takes away half of what is left.
_LEAST_LIKENESS, _MOST_LEFT = 0.5, 0.5


class Template:
    """The typical picture, reduced, and ready to be matched with."""

    def __init__(self, picture: Floats) -> None:
        self._size: Size = picture.shape[0], picture.shape[1]
        self._picture, (rows, columns) = picture, self._size
        self._waves = 2 * np.pi * fft.fftfreq(rows), 2 * np.pi * fft.rfftfreq(columns)
        blur = np.outer(*(np.exp(-((_BLUR * waves) ** 2)) for waves in self._waves))
        self._edges = _edges(picture).conj() * blur
        self._lags = fft.fftfreq(rows, 1 / rows), fft.fftfreq(columns, 1 / columns)
        self._near = np.outer(*(np.abs(lags) <= FARTHEST * len(lags) for lags in self._lags))

    def offset(self, picture: Floats) -> Floats:
        """How far down and to the right the object lies, in the picture's own pixels."""
        spectrum = (_edges(_reduced(picture, self._size)) * self._edges).sum(axis=0)
        match = np.where(self._near, fft.irfft2(spectrum, self._size), -np.inf)
        peak = np.unravel_index(match.argmax(), self._size)
        start = np.array([lags[at] for lags, at in zip(self._lags, peak, strict=True)])
        return np.asarray(self._refined(spectrum, start) * picture.shape / self._size)

    def lighting(self, picture: Floats, offset: Floats) -> float:
        """How many times as bright as the typical one a picture is, in the median over its brighter parts."""
        lit = self._picture > max(self._picture.mean(), 0)
        moved = _shifted(_reduced(picture, self._size), -offset * self._size / picture.shape)
        return float(np.median(moved[lit] / self._picture[lit])) if lit.any() else 1.0

    def _refined(self, spectrum: Floats, start: Floats) -> Floats:
        """Newton's steps to the top of the match, which its spectrum gives between the pixels too."""
        spectrum[:, 1:] *= 2  # For the mirrored half that a real transform leaves out.
        place = start
        for _ in range(_NEWTON_STEPS):
            down, across = (
                (1j * waves) ** np.arange(3)[:, None] * np.exp(1j * waves * lag)
                for waves, lag in zip(self._waves, place, strict=True)
            )
            slopes = (down @ spectrum @ across.T).real  # By the order of the derivative down and across.
            bend = -np.array([[slopes[2, 0], slopes[1, 1]], [slopes[1, 1], slopes[0, 2]]])
            step = np.linalg.lstsq(bend, [slopes[1, 0], slopes[0, 1]], rcond=1e-3)[0]
            place = np.clip(place + step, start - 1, start + 1)
        return place


def learn(data: MatrixData) -> dict[str, Floats]:
    """The median picture, once all have been shifted onto a first, blurred one."""
    if len(data) < _FEWEST or min(_brightness(data).shape[1:]) < _LEAST_SIDE:
        raise DataError(
            f"Shifting pictures into place needs at least {_FEWEST} of them, {_LEAST_SIDE} pixels a side."
        )
    typical = _typical(sample := _sample(data))
    # Four digits are plenty for a match, and keep the recipe short.
    template = Template(typical := typical.round(3 - int(np.floor(np.log10(np.ptp(typical) or 1)))))
    lighting = np.array([template.lighting(each, template.offset(each)) for each in sample])
    reach = 1 + min(_USUAL_LIGHTING * float(np.median(np.abs(lighting - 1))), 1)
    return {"template": typical, "lighting": np.array([1 / reach, reach])}


def apply(data: MatrixData, learned: Mapping[str, Floats] | None) -> MatrixData:
    placing, grey, tints = _placing(learned), _brightness(data), tints_of(data)
    planes = planes_of(data.row_names) or [slice(None)]
    values, moved = np.empty_like(data.values), None if tints is None else np.empty_like(tints)

    def block(part: slice) -> None:
        for at in range(len(data))[part]:
            offset, lighting = placing(grey[at])
            for rows in planes:
                plane = data.values[at, rows]
                values[at, rows] = _shifted(plane, -offset * plane.shape / grey.shape[1:]) / lighting
            if tints is not None and moved is not None:
                both = np.array([_shifted(plane.astype(np.float64), -offset) for plane in tints[at]])
                moved[at] = (both / lighting).clip(-LARGEST_TINT, LARGEST_TINT)

    map_blocks(block, len(data), data.values[0].size)
    return replace(data, values=values, truth=None, whole=None if moved is None else Pictures(moved))


def way_back(before: MatrixData, so_far: WayBack, learned: Mapping[str, Floats] | None) -> WayBack:
    """Values stay where they were shifted to, and in the usual lighting, in which the fit compares them."""
    grey = _brightness(before)[0]
    offset, planes = _placing(learned)(grey)[0], planes_of(before.row_names) or [slice(None)]

    def onto_picture(weights: Floats) -> Floats:
        parts = [np.nan_to_num(weights[rows]) for rows in planes]
        back = [ndimage.shift(part, offset * part.shape / grey.shape, order=1) for part in parts]
        return so_far.onto_picture(np.vstack(back))

    return replace(so_far, onto_picture=onto_picture)


def pays(data: MatrixData) -> bool:
    """Whether the pictures show one object in varying places. Half of them judge what the others teach."""
    if len(data) < 2 * _FEWEST or min(_brightness(data).shape[1:]) < _LEAST_SIDE:
        return False
    sample = _sample(data)
    taught, judged = sample[::2], sample[1::2]
    # Both sides get the slight blur of a shift, which by itself takes away much of the noise.
    still = np.array([_shifted(picture, np.zeros(2)) for picture in sample])
    unexplained, whole = _unexplained(still[1::2], np.median(still[::2], axis=0))
    if not np.median(unexplained / np.maximum(whole, 1e-300)) < 1 - _LEAST_LIKENESS**2:
        return False
    typical = _typical(taught)
    left, _ = _unexplained(_in_place(judged, typical), typical)
    # The upper quartile, since those that lie furthest off are the ones that would be flagged for it.
    return bool(np.quantile(left, 0.75) < _MOST_LEFT * np.quantile(unexplained, 0.75))


def _placing(learned: Mapping[str, Floats] | None) -> Callable[[Floats], tuple[Floats, float]]:
    """What gives a picture's offset, and as much of its lighting as is usual."""
    picture, usual = ((learned or {}).get(name, np.zeros(0)) for name in ("template", "lighting"))
    is_picture = picture.ndim == 2 and min(picture.shape) >= 2 and np.isfinite(picture).all()
    if not is_picture or usual.shape != (2,) or not 0 < usual[0] <= usual[1]:
        raise DataError(
            "The step that shifts pictures lacks what it should have learned from the fitted ones."
        )
    template = Template(picture)

    def placing(grey: Floats) -> tuple[Floats, float]:
        offset = template.offset(grey)
        return offset, float(np.clip(template.lighting(grey, offset), *usual))

    return placing


def _brightness(data: MatrixData) -> Floats:
    planes = planes_of(data.row_names)
    return data.values if planes is None else data.values[:, planes[0]]


def _sample(data: MatrixData) -> Floats:
    grey = _brightness(data)
    size = grey.shape[1], grey.shape[2]
    rows, columns = scaled_to(size, min(max(size), _TEMPLATE_SIDE))
    size = max(rows, _LEAST_SIDE), max(columns, _LEAST_SIDE)
    return np.array([_reduced(grey[at], size) for at in evenly(len(data), _SAMPLE)])


def _typical(sample: Floats) -> Floats:
    typical = np.median(sample, axis=0)
    for _ in range(2):
        typical = np.median(_in_place(sample, typical), axis=0)
    return np.asarray(typical)


def _in_place(pictures: Floats, typical: Floats) -> Floats:
    template = Template(typical)
    return np.array([_shifted(picture, -template.offset(picture)) for picture in pictures])


def _unexplained(pictures: Floats, typical: Floats) -> tuple[Floats, Floats]:
    """Each picture's sum of squares about the typical one in any lighting, and about its own mean."""
    own = (pictures - pictures.mean(axis=(1, 2), keepdims=True)).reshape(len(pictures), -1)
    shared = (typical - typical.mean()).ravel()
    whole = np.vecdot(own, own)
    return whole - np.maximum(own @ shared, 0) ** 2 / (shared @ shared or 1), whole


def _edges(picture: Floats) -> Floats:
    """The spectra of both slopes. Unlike the picture, they owe little to lighting and end softly."""
    return np.asarray(fft.rfft2(np.gradient(picture)))


def _reduced(picture: Floats, size: Size) -> Floats:
    """With tapering weights: boxes of whole pixels would misplace an edge by a tenth of a pixel."""
    smaller = Image.fromarray(_filled(picture).astype(np.float32)).resize(
        size[::-1], Image.Resampling.BICUBIC
    )
    return np.asarray(smaller, dtype=np.float64)


def _filled(picture: Floats) -> Floats:
    """With the nearest pixel in each gap."""
    gaps = ~np.isfinite(picture)
    if not gaps.any() or gaps.all():
        return np.zeros_like(picture) if gaps.all() else picture
    nearest = ndimage.distance_transform_edt(gaps, return_distances=False, return_indices=True)
    return np.asarray(picture[tuple(nearest)])


def _continued(picture: Floats, margin: int) -> Floats:
    """With a margin that continues the edge. A mirror would bring in a ghost of an object that lies near it.

    The last pixel would spread its noise into a streak, so it gives way to the mean of the outermost few,
    as far as noise explains their difference.
    """
    last, mean = np.pad(picture, margin, "edge"), np.pad(picture, margin, "mean", stat_length=_OUTERMOST)
    apart = mean - last
    reach = _NOISE * np.median(np.abs(np.append(apart[[0, -1]], apart[:, [0, -1]])))
    return np.asarray(last + apart.clip(-reach, reach))


def _shifted(picture: Floats, shift: Floats) -> Floats:
    """The spline blurs alike at any fraction of a pixel, or sharpness would tell the shift."""
    margin = int(np.abs(shift).max()) + 2
    moved = ndimage.shift(
        _continued(_filled(picture), margin), shift, order=3, mode="nearest", prefilter=False
    )
    moved = moved[margin:-margin, margin:-margin]
    if not np.isfinite(picture).all():
        nearest = ndimage.shift(picture, shift, order=0, mode="nearest")
        moved = np.where(np.isfinite(nearest), moved, nearest)
    return np.asarray(moved)
