"""The frames of a video, as small grey pictures."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from hrfpca_core.data import MatrixData
from hrfpca_core.errors import DataError
from hrfpca_core.io.files import File
from hrfpca_core.io.images import check_pixels, picture_data, working_size
from hrfpca_core.io.limits import PAGE_IMAGE_SIDE
from hrfpca_core.io.reading import Reading, failing_as, listed, quoted

if TYPE_CHECKING:
    from av.container import InputContainer

# FFmpeg would otherwise follow a playlist, under any ending, to other files and addresses.
_CONTAINERS_ONLY = {"format_whitelist": "mov,avi,matroska"}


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
            size, declared = (stream.height, stream.width), stream.frames
            check_pixels(*size, file.name)
            count = sum(1 for packet in container.demux(stream) if packet.size)
            if count == 0 or (count < declared and "mov" in container.format.name):
                raise DataError(f"{quoted(file.name)} is cut off after {count:,} frames. Copy it again.")
        rows, columns = working_size(size, count, reading, default_side=PAGE_IMAGE_SIDE)
        with _open(file) as container:
            from av.video.reformatter import VideoReformatter

            container.streams.video[0].thread_type = "AUTO"
            scaler = VideoReformatter()
            frames = []
            for frame in container.decode(video=0):
                small = scaler.reformat(frame, columns, rows, "gray", interpolation="AREA").to_ndarray()
                frames.append(np.rot90(small, round(frame.rotation / 90)))
    return picture_data(
        np.array(frames, dtype=np.float64), [f"frame {i + 1}" for i in range(len(frames))], None
    )


def _open(file: File) -> "InputContainer":
    try:
        import av
    except ImportError as error:
        raise DataError("Videos need the video extra, which is PyAV: pip install av.") from error
    return av.open(file.stream(), mode="r", container_options=_CONTAINERS_ONLY)
