import importlib
import struct
import sys
import zlib

import numpy as np
import pytest
from PIL import Image

from hrfpca_core import DataError
from hrfpca_core.io import NamedBytes, formats, limits, read
from tests.io.samples import PIXELS, has_note, picture, saved, text, zipped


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


def film_as(suffix, codec, with_sound=False):
    av = pytest.importorskip("av")
    noise = np.random.default_rng(1).integers(0, 256, (20, 48, 64, 3), dtype=np.uint8)

    def write(buffer):
        with av.open(buffer, "w", format={"mkv": "matroska"}.get(suffix, suffix)) as container:
            stream = container.add_stream(codec, rate=10, width=64, height=48)
            sound = container.add_stream("pcm_s16le", rate=8000, layout="mono") if with_sound else None
            for pixels in noise:
                container.mux(stream.encode(av.VideoFrame.from_ndarray(pixels, "rgb24")))
            container.mux(stream.encode())
            if sound:
                silence = av.AudioFrame.from_ndarray(np.zeros((1, 32_000), np.int16), "s16", "mono")
                silence.sample_rate, silence.pts = 8000, 0
                container.mux(sound.encode(silence))

    return saved(f"film.{suffix}", write)


@pytest.mark.parametrize(("suffix", "codec"), [("avi", "mpeg4"), ("mkv", "mpeg4"), ("webm", "libvpx")])
def test_a_video_that_is_cut_off_says_so(suffix, codec):
    whole = film_as(suffix, codec)
    assert (len(read(whole)), read(whole).notes) == (20, ())
    for share in (0.6, 0.8):
        data = read(NamedBytes(whole.name, whole.content[: int(share * len(whole.content))]))
        assert 0 < len(data) < 20 and has_note(data, f"cut off. The first {len(data)} frames")
        np.testing.assert_array_equal(data.values, read(whole).values[: len(data)])


@pytest.mark.parametrize("suffix", ["avi", "mkv"])
def test_sound_that_outlasts_the_picture_is_no_cut(suffix):
    assert read(film_as(suffix, "mpeg4", with_sound=True)).notes == ()


def test_an_extra_that_is_installed_later_is_noticed(monkeypatch, tmp_path):
    monkeypatch.setattr(formats, "_OPTIONAL_LIBRARIES", ("installed_later",))
    monkeypatch.syspath_prepend(tmp_path)
    assert formats.installed_extras() == ()
    (tmp_path / "installed_later.py").touch()
    importlib.invalidate_caches()  # The folder's time stamp may not have moved on yet.
    assert formats.installed_extras() == ("installed_later",)


TEN_BITS = np.random.default_rng(0).integers(0, 1024, (6, 8, 3), dtype=np.uint16)


def deep_png(pixels):
    """Pillow cannot write these."""

    def chunk(kind, body):
        return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))

    rows, columns, channels = pixels.shape
    header = struct.pack(">2I5B", columns, rows, 16, {2: 4, 3: 2, 4: 6}[channels], 0, 0, 0)
    lines = b"".join(b"\0" + line.astype(">u2").tobytes() for line in pixels)
    chunks = chunk(b"IHDR", header) + chunk(b"IDAT", zlib.compress(lines)) + chunk(b"IEND", b"")
    return NamedBytes("deep.png", b"\x89PNG\r\n\x1a\n" + chunks)


def deep_tiff(pixels, order, packed):
    body = pixels.astype(f"{order}u2").tobytes()
    body = zlib.compress(body) if packed else body
    rows, columns, _ = pixels.shape
    tags = {256: columns, 257: rows, 258: 16, 259: 8 if packed else 1, 262: 2, 273: 122, 277: 3, 278: rows}
    entries = [struct.pack(f"{order}2HI2H", tag, 3, 1, n, 0) for tag, n in (tags | {279: len(body)}).items()]
    start = (b"II" if order == "<" else b"MM") + struct.pack(f"{order}HIH", 42, 8, len(entries))
    return NamedBytes("deep.tif", start + b"".join(entries) + bytes(4) + body)


OPAQUE = np.full((6, 8, 1), 65535)
DEEP_COLOUR = {
    "png": deep_png(TEN_BITS),
    "png with alpha": deep_png(np.dstack([TEN_BITS, OPAQUE])),
    "ppm": NamedBytes("deep.ppm", b"P6 8 6 65535\n" + TEN_BITS.astype(">u2").tobytes()),
    **{f"tiff {order} {packed}": deep_tiff(TEN_BITS, order, packed) for order in "<>" for packed in (0, 1)},
}


@pytest.mark.parametrize("form", DEEP_COLOUR)
def test_16_bit_colour_keeps_every_level(form):
    np.testing.assert_allclose(read(DEEP_COLOUR[form]).values[0], TEN_BITS @ [0.299, 0.587, 0.114], rtol=1e-6)


def test_16_bit_grey_with_alpha_lies_on_white():
    alpha = OPAQUE.copy()
    alpha[0] = 0
    data = read(deep_png(np.dstack([TEN_BITS[..., 0], alpha])))
    np.testing.assert_allclose(data.values[0], np.where(alpha[..., 0], TEN_BITS[..., 0], 65535), rtol=1e-6)


@pytest.mark.parametrize("beside_8_bits", [False, True])
def test_equal_values_stay_equal_whatever_their_type(beside_8_bits):
    levels = TEN_BITS[..., 0]
    files = [
        picture(f"{i}.tif", levels.astype(kind)) for i, kind in enumerate(("uint16", "float32", "int32"))
    ]
    data = read([*files, *[picture("9.png", PIXELS[0])] * beside_8_bits])
    np.testing.assert_allclose(data.values[:3], [levels / (257 if beside_8_bits else 1)] * 3)
    assert has_note(data, "divided by 257" if beside_8_bits else "kept as they are stored")


def test_fractions_of_one_meet_8_bit_pictures():
    data = read([picture("a.tif", PIXELS[0].astype(np.float32) / 255), picture("b.png", PIXELS[0])])
    np.testing.assert_allclose(data.values[0], data.values[1], atol=1e-4)
