import pytest

from hrfpca_core import HRFPCA
from tests.export.samples import awkward_data


@pytest.fixture(scope="package")
def data():
    return awkward_data()


@pytest.fixture(scope="package")
def model(data):
    return HRFPCA((2, 2)).fit(data)
