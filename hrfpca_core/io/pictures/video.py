"""The frames of a video, as small grey pictures with their colour beside them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import TYPE_CHECKING

import numpy as np
from PIL import Image

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError
from hrfpca_core.io.files import File
from hrfpca_core.io.limits import PAGE_IMAGE_SIDE
from hrfpca_core.io.pictures.album import Album, working_size
from hrfpca_core.io.pictures.images import check_pixels
from hrfpca_core.io.reading import Reading, failing_as, listed, quoted
from hrfpca_core.steps.pictures.originals import Size

if TYPE_CHECKING:
    from av.container import InputContainer
    from av.video.frame import VideoFrame

# FFmpeg would otherwise follow a playlist, under any ending, to other files and addresses.
_CONTAINERS_ONLY = {"format_whitelist": "mov,avi,matroska"}
_UNKNOWN_AVI_FRAMES = 2**30
"""What FFmpeg declares when it writes to a pipe."""


def read_files(files: Sequence[File], reading: Reading) -> MatrixData:
    """Count the frames without decoding them, settle a size, and decode them at that size."""
    if len(files) > 1:
        raise DataError(f"Read one video at a time, not {listed(file.path.name for file in files)}.")
    file = files[0]
    with failing_as(file.name, "a video"):
        with _open(file) as container:
            if not container.streams.video:
                raise DataError(f"{quoted(file.name)} has no picture track.")
            stream = container.streams.video[0]
            size = stream.height, stream.width
            check_pixels(*size, file.name)
            count, is_whole = _survey(container)
            if count == 0 or (not is_whole and "mov" in container.format.name):
                raise DataError(f"{quoted(file.name)} is cut off after {count:,} frames. Copy it again.")
        reduced = working_size(size, count, reading, default_side=PAGE_IMAGE_SIDE)
        with _open(file) as container:
            album = _album(_frames(container, is_whole), count, reduced, size)
    if album is None:
        raise DataError(f"No frame of {quoted(file.name)} can be decoded. Copy it again.")
    if not is_whole:
        reading.note(f"{quoted(file.path.name)} is cut off. The first {len(album):,} frames were read.")
    return album.data([f"frame {i + 1}" for i in range(len(album))])


def _frames(container: "InputContainer", is_whole: bool) -> Iterator["VideoFrame"]:
    from av.error import InvalidDataError

    container.streams.video[0].thread_type = "AUTO"
    # The frame at which a file breaks off may not decode.
    with suppress(*() if is_whole else (InvalidDataError,)):
        yield from container.decode(video=0)


def _album(frames: Iterator["VideoFrame"], count: int, size: Size, original: Size) -> Album | None:
    from av.video.reformatter import VideoReformatter

    if (first := next(frames, None)) is None:
        return None
    turns = round(first.rotation / 90)

    def turned(sides: Size) -> Size:
        return (sides[1], sides[0]) if turns % 2 else sides

    album = Album(count, turned(size), turned(original))
    larger = max(size, turned(album.copy_size))
    scalers = (VideoReformatter(), size, "gray"), (VideoReformatter(), larger, "rgb24")
    for frame in islice(chain([first], frames), count):
        grey, colour = (
            np.rot90(scaler.reformat(frame, columns, rows, form, interpolation="AREA").to_ndarray(), turns)
            for scaler, (rows, columns), form in scalers
        )
        album.add(grey, Image.fromarray(colour))
    return album


def _survey(container: "InputContainer") -> tuple[int, bool]:
    """Count the frames, and tell whether the file is as long as its header declares."""
    video = container.streams.video[0]
    count, ticks, end, is_broken = 0, 0, 0.0, False
    for packet in container.demux():
        if not packet.size:
            continue
        is_broken = packet.is_corrupt
        stamp = packet.pts if packet.pts is not None else packet.dts or 0
        end = max(end, float((stamp + (packet.duration or 0)) * packet.time_base))
        if packet.stream is video and not packet.is_corrupt:
            count += 1
            ticks = (packet.dts or 0) + (packet.duration or 1)
    if "mov" in container.format.name:
        return count, count >= video.frames
    if container.format.name == "avi":
        # A frame that repeats the one before is declared, but takes no packet.
        return count, not is_broken and (
            max(count, ticks) >= video.frames or video.frames == _UNKNOWN_AVI_FRAMES
        )
    # Matroska declares a duration, that of its longest track, and no number of frames.
    slack = 1.5 / float(video.average_rate or video.guessed_rate or 1)
    return count, not is_broken and end + slack >= (container.duration or 0) / 1e6


def _open(file: File) -> "InputContainer":
    try:
        import av
    except ImportError as error:
        raise DataError("Videos need the video extra, which is PyAV: pip install av.") from error
    return av.open(file.stream(), mode="r", container_options=_CONTAINERS_ONLY)
