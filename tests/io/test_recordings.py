"""Tables that hold recordings one below the other."""

import numpy as np
import pandas as pd
import pytest

from hrfpca_core.io import attempt, read
from tests.io.samples import csv

LENGTHS = [14, 11, 19, 12]
RUNS = [np.random.default_rng(n).normal(size=(n, 2)).round(3) for n in LENGTHS]


def frames(name="lot no", **clock):
    return [
        pd.DataFrame(
            {name: f"L{i}"} | {title: of(i, len(run)) for title, of in clock.items()}, range(len(run))
        ).assign(heat=run[:, 0], stir=run[:, 1])
        for i, run in enumerate(RUNS)
    ]


def assert_whole(data):
    np.testing.assert_array_equal(data.values, [run[:11].T for run in RUNS])
    for series, run in zip(data.whole.series, RUNS, strict=True):
        np.testing.assert_array_equal(series, run.T)


def test_an_id_without_a_clock_gives_batches():
    file = csv(pd.concat(frames()))
    assert_whole(read(file))
    settings = attempt(file, {}).settings
    assert_whole(read(file, **settings))
    np.testing.assert_array_equal(read(csv(frames()[2]), **settings).values, [RUNS[2].T])


def test_an_id_of_an_unknown_name_can_be_given_even_where_the_lines_alternate():
    assert_whole(read(csv(pd.concat(frames("kettle")).sort_index(kind="stable")), id_from="kettle"))


def minutes(i, n):
    return np.arange(n) * 1.5 + i / 7


def stamps(i, n):
    return pd.date_range(f"2024-05-01 08:00:{i:02}", periods=n, freq="90s")


@pytest.mark.parametrize("name", ["instance", "kettle"])
@pytest.mark.parametrize(
    ("clock", "unit", "step"), [({"time (min)": minutes}, "minute", 1.5), ({"at": stamps}, "second", 90)]
)
def test_recordings_keep_times_of_their_own(name, clock, unit, step):
    parts = frames(name, **clock)
    in_files = read([csv(part.drop(columns=name), f"L{i}.csv") for i, part in enumerate(parts)])
    for data in (read(csv(pd.concat(parts))), in_files.transposed()):
        assert_whole(data)
        assert data.whole.unit == unit
        np.testing.assert_allclose(np.diff(data.whole.clocks[2]), step)


@pytest.mark.parametrize(
    ("name", "shape", "longest"),
    [
        ("nylon.csv", (57, 10, 113), 135),
        ("dryer.csv", (71, 10, 89), 201),
        ("wafers.csv.gz", (333, 6, 104), 198),
    ],
)
def test_real_batches(shared, name, shape, longest):
    data = read(shared(f"data/whole/{name}"))
    assert (data.values.shape, data.whole.lengths.max()) == (shape, longest)
