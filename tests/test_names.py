import pytest

from hrfpca_core.names import percent


@pytest.mark.parametrize(
    ("share", "words"),
    [(1e-7, "0.00001%"), (0.0234, "2.3%"), (0.5, "50%"), (0.997, "over 99%"), (1.0, "100%")],
)
def test_a_share_is_written_without_an_exponent(share, words):
    assert percent(share) == words
