import os
from pathlib import Path

import pytest

REFERENCE_DIR = Path(os.environ.get("HRFPCA_REFERENCE_DIR", Path(__file__).parents[2] / "shared"))


@pytest.fixture(scope="session")
def shared():
    """Find one of other people's files, such as "data/weather.rda", or skip the test without it."""

    def find(relative):
        path = REFERENCE_DIR / relative
        if not path.exists():
            pytest.skip(f"{relative} is not part of the project; set HRFPCA_REFERENCE_DIR to its folder")
        return path

    return find
