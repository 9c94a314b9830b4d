import sys

import numpy as np
import pytest
from PIL import Image

from hrfpca_core import DataError
from hrfpca_core.io import NamedBytes, limits, read
from tests.io.samples import has_note, saved, text, zipped

PIXELS = np.random.default_rng(0).integers(0, 256, (4, 6, 8), dtype=np.uint8)


def picture(name, pixels, **how):
    kind = Image.registered_extensions()["." + name.rsplit(".")[-1].lower()]
    return saved(name, lambda buffer: Image.fromarray(pixels).save(buffer, kind, **how))


@pytest.mark.parametrize("suffix", ["png", "tif", "bmp", "pgm", "gif", "PNG"])
def test_files_are_read_in_natural_order(suffix):
    files = [picture(f"p{number}.{suffix}", p) for number, p in zip((1, 2, 10, 11), PIXELS, strict=True)]
    data = read(files[::-1])
    assert (data.ids, data.is_image, data.labels, data.notes) == (("p1", "p2", "p10", "p11"), True, None, ())
    np.testing.assert_array_equal(data.values, PIXELS)


def test_zip_folders_are_classes_and_clutter_is_ignored(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = [picture(f"set/{['cat', 'dog'][i // 2]}/{i % 2}.png", p) for i, p in enumerate(PIXELS)]
    clutter = ["__MACOSX/set/cat/._0.png", "set/.DS_Store", "set/dog/Thumbs.db", "set/README.txt"]
    data = read(zipped(files + [text("x", name) for name in clutter]))
    assert (data.ids, data.notes) == (("cat/0", "cat/1", "dog/0", "dog/1"), ())
    assert list(data.labels) == ["cat", "cat", "dog", "dog"]
    np.testing.assert_array_equal(data.values, PIXELS)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["stack.tiff", "film.gif"])
def test_pages_are_observations(name):
    data = read(picture(name, PIXELS[0], save_all=True, append_images=list(map(Image.fromarray, PIXELS[1:]))))
    np.testing.assert_array_equal(data.values, PIXELS)


def test_colour_becomes_brightness_on_white():
    colours = np.array([[[255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 0, 0]]], dtype=np.uint8)
    data = read(picture("a.png", colours))
    assert data.values.tolist() == [[[76, 150, 255]]]
    assert has_note(data, "grey")


@pytest.mark.parametrize("suffix", ["png", "tif"])
def test_16_bits_are_kept_unless_mixed_with_8(suffix):
    deep = picture(f"a.{suffix}", PIXELS[0].astype(np.uint16) * 257)
    np.testing.assert_array_equal(read(deep).values[0], PIXELS[0] * 257.0)
    np.testing.assert_array_equal(read([deep, picture("b.png", PIXELS[1])]).values, PIXELS[:2])


@pytest.mark.parametrize("suffix", ["png", "tif", "jpg"])
def test_exif_rotation(suffix):
    exif = Image.Exif()
    exif[0x0112] = 6
    data = read(
        picture(f"a.{suffix}", np.rot90(PIXELS[0]), exif=exif, **{"quality": 100} if suffix == "jpg" else {})
    )
    np.testing.assert_allclose(data.values[0], PIXELS[0], atol=3 if suffix == "jpg" else 0)


def test_mixed_sizes_take_the_commonest():
    doubled = PIXELS[0].repeat(2, axis=0).repeat(2, axis=1)
    data = read([picture("0.png", doubled), picture("1.png", PIXELS[1]), picture("2.png", PIXELS[2])])
    np.testing.assert_array_equal(data.values, PIXELS[:3])
    assert has_note(data, "1 picture of another size")


def test_reduction_averages_and_is_noted(monkeypatch):
    files = [picture(f"{i}.png", pixels) for i, pixels in enumerate(PIXELS)]
    halved = PIXELS.reshape(4, 3, 2, 4, 2).mean(axis=(2, 4))
    data = read(files, max_side=4)
    np.testing.assert_array_equal(data.values, halved)
    assert has_note(data, "from 6 × 8 to 3 × 4")
    np.testing.assert_array_equal(read(files, max_side=100).values, PIXELS)
    monkeypatch.setattr(limits, "MAX_CELLS", 50)
    assert has_note(read(files), "to 3 × 4 pixels to stay within the limits")


@pytest.mark.parametrize("content", [b"no picture", picture("a.png", PIXELS[0]).content[:70]])
def test_a_broken_picture_is_named(content):
    with pytest.raises(DataError, match=r"“bad\.png” cannot be read"):
        read([picture("good.png", PIXELS[0]), NamedBytes("bad.png", content)])


@pytest.fixture(scope="module")
def film():
    av = pytest.importorskip("av")

    def write(buffer):
        with av.open(buffer, "w", format="mp4") as container:
            stream = container.add_stream("mpeg4", rate=5, width=128, height=96)
            for level in range(40, 240, 40):
                pixels = np.zeros((96, 128, 3), dtype=np.uint8)
                pixels[:, 64:] = level
                container.mux(stream.encode(av.VideoFrame.from_ndarray(pixels, "rgb24")))
            container.mux(stream.encode())

    return saved("film.mp4", write)


def test_video_frames_are_reduced(film):
    data = read(film)
    assert data.values.shape == (5, 48, 64)
    np.testing.assert_allclose(data.values[:, 20, [10, 50]].T, [[0] * 5, range(40, 240, 40)], atol=4)
    assert read(film, max_side=16).values.shape == (5, 12, 16)


def test_a_playlist_is_not_followed(film, tmp_path, monkeypatch):
    (tmp_path / "film.mp4").write_bytes(film.content)
    monkeypatch.chdir(tmp_path)
    with pytest.raises(DataError, match="cannot be read as a video"):
        read(text("ffconcat version 1.0\nfile film.mp4\n", "list.mp4"))


def test_video_without_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "av", None)
    with pytest.raises(DataError, match="video extra"):
        read(text("x", "film.mp4"))
