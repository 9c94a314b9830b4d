import numpy as np
import pytest

from hrfpca_core.io import read
from hrfpca_core.io.pictures import album
from hrfpca_core.steps.pictures.originals import own_picture, tints_of
from tests.io.samples import has_note, picture, saved

RNG = np.random.default_rng(0)
PHOTOS = RNG.integers(0, 256, (12, 12, 12), dtype=np.uint8)
MASK = np.pad(np.full((4, 4), 255, dtype=np.uint8), 4)
HALVES = np.zeros((32, 48, 3), dtype=np.uint8)
HALVES[:, :24], HALVES[:, 24:] = (200, 40, 40), (40, 40, 200)


def film(file):
    av = pytest.importorskip("av")
    with av.open(file, "w", format="matroska") as container:
        stream = container.add_stream("ffv1", width=48, height=32, pix_fmt="yuv444p")
        for frame in (*(av.VideoFrame.from_ndarray(HALVES, "rgb24") for _ in range(2)), None):
            container.mux(stream.encode(frame))


@pytest.mark.parametrize(
    "source",
    [
        lambda: picture("a.png", HALVES),
        lambda: saved("a.npy", lambda file: np.save(file, [HALVES] * 2)),
        lambda: saved("a.mkv", film),
    ],
    ids=["file", "array", "video"],
)
@pytest.mark.parametrize("transpose", [False, True])
def test_colour_and_a_larger_copy_are_kept_beside_the_grey_values(source, transpose):
    data = read(source(), max_side=12, transpose=transpose)
    tints, own = tints_of(data)[0], own_picture(data)
    tints, own = (tints.mT, own.swapaxes(0, 1)) if transpose else (tints, own)
    np.testing.assert_allclose(tints[:, 4, [2, 9]], [[160, 0], [-80, 160]], atol=4)
    np.testing.assert_allclose(own[16, [4, 44]], HALVES[16, [4, 44]], atol=8)


def test_grey_pictures_at_their_own_size_keep_nothing_more():
    assert read(picture("a.png", PHOTOS[0][..., None].repeat(3, axis=2))).whole is None


def test_the_copies_of_noise_stay_within_their_memory(monkeypatch):
    monkeypatch.setattr(album, "MOST_COPY_BYTES", 12_000)
    noise = RNG.integers(0, 256, (3, 200, 200, 3), dtype=np.uint8)
    data = read([picture(f"{at}.png", each) for at, each in enumerate(noise)], max_side=16)
    assert sum(map(len, data.whole.copies)) <= 12_000 and len(own_picture(data)) > 16


@pytest.mark.parametrize("mask", ["{}/imgs/{}.png", "{}/imgs/{}_mask.bmp", "{}/ground_truth/{}.bmp"])
def test_masks_and_an_overview_are_set_aside(mask):
    names = [(("crack", "free")[at // 6], f"p{at}") for at in range(12)]
    files = [picture("{}/imgs/{}.bmp".format(*name), each) for name, each in zip(names, PHOTOS, strict=True)]
    files += [picture(mask.format(*name), MASK * (name[0] == "crack")) for name in names]
    data = read([*files, picture("overview.png", HALVES)])
    np.testing.assert_array_equal(data.values, PHOTOS)
    assert set(data.labels) == {"crack", "free"}
    assert has_note(data, "masks") and has_note(data, "overview.png")


def test_photographs_that_share_a_name_and_drawings_alone_are_all_read():
    twice = [picture(f"{at}.{ending}", PHOTOS[at]) for at in range(3) for ending in ("png", "bmp")]
    drawings = [picture(f"{at}.{ending}", MASK) for at in range(3) for ending in ("png", "bmp")]
    assert len(read(twice)) == len(read(drawings)) == 6
