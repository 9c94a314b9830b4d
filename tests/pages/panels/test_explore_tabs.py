import pytest

from pages.common.visitor.settings import Settings
from tests.pages.visitor import session


@pytest.mark.parametrize(("kind", "is_offered"), [("oc", True), ("cells", False)])
def test_only_whole_outliers_are_set_against_their_types(kind, is_offered):
    app = session(Settings("data2", proportion=0.02, kind=kind)).run()
    labels = [tab.label for tab in app.tabs]
    assert "Observations" in labels and ("Planted and found" in labels) == is_offered
