"""Rebuild hrfpca_core/datasets/files/ from the packages that publish the data.

pip install --no-deps --target sources statsmodels sktime scikit-image
python -m scripts.convert_datasets sources
"""

import argparse
from pathlib import Path

import numpy as np

TARGET = Path(__file__).parents[1] / "hrfpca_core" / "datasets" / "files"


def convert_elnino(sources: Path) -> None:
    """Keep the four temperatures; each is followed by its anomaly, which adds nothing."""
    table = np.loadtxt(sources / "statsmodels/datasets/elnino/src/elnino.dat", skiprows=1)
    by_year = table.reshape(-1, 12, table.shape[1])
    # The file has Niño 4 before Niño 3.4; this order runs from east to west.
    temperatures = by_year[:, :, [2, 4, 8, 6]].transpose(0, 2, 1)
    np.savez_compressed(TARGET / "elnino.npz", values=temperatures, years=by_year[:, 0, 0].astype(int))


def convert_vowels(sources: Path) -> None:
    """Keep as many evenly spaced frames of each utterance as the shortest one has."""
    utterances, speakers = [], []
    for part in ("TRAIN", "TEST"):
        text = (sources / f"sktime/datasets/data/JapaneseVowels/JapaneseVowels_{part}.ts").read_text()
        for line in text.partition("@data")[2].split():
            *series, speaker = line.split(":")
            utterances.append(np.loadtxt(series, delimiter=","))
            speakers.append(int(speaker))
    frames = min(utterance.shape[1] for utterance in utterances)
    values = [each[:, np.linspace(0, each.shape[1] - 1, frames).round().astype(int)] for each in utterances]
    np.savez_compressed(TARGET / "vowels.npz", values=np.array(values, dtype=np.float32), speakers=speakers)


def convert_faces(sources: Path) -> None:
    """Keep the hundred faces, as 8-bit grey levels; the second hundred pictures are background."""
    faces = np.load(sources / "skimage/data/lfw_subset.npy")[:100]
    np.savez_compressed(TARGET / "faces.npz", values=np.round(faces * 255).astype(np.uint8))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sources", type=Path, help="the folder that the three packages are installed in")
    sources = parser.parse_args().sources
    for convert in (convert_elnino, convert_vowels, convert_faces):
        convert(sources)


if __name__ == "__main__":
    main()
