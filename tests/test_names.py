import numpy as np
import pytest

from hrfpca_core.names import AxisNames, Names, exact_percent, percent


@pytest.mark.parametrize(
    ("share", "words"),
    [(1e-7, "0.00001%"), (0.0234, "2.3%"), (0.5, "50%"), (0.997, "over 99%"), (1.0, "100%")],
)
def test_a_share_is_written_without_an_exponent(share, words):
    assert percent(share) == words


def test_a_chosen_share_keeps_its_digits_and_compared_ones_their_decimals():
    assert (exact_percent(0.9999), percent(0.1, 1)) == ("99.99%", "10.0%")


def test_variables_and_steps_are_the_same_whichever_way_time_runs():
    meters, hours = AxisNames("meter", ("gas", "water")), AxisNames("hour", ("1", "2", "3"))
    across, cells = Names(meters, hours, time_axis="columns"), np.arange(6).reshape(2, 3)
    for names, given in ((across, cells), (across.transposed(), cells.T)):
        assert (names.variables, names.steps) == (meters, hours)
        assert np.array_equal(names.along_time(given), cells)
