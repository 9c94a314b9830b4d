"""Which axis of an array counts the observations, and colour pictures inside arrays."""

import numpy as np
import pytest

from hrfpca_core import FPCA, DataError
from hrfpca_core.io import attempt, read
from hrfpca_core.io.for_model import read_for_model
from tests.io.samples import cells, has_note, mat, npy, npz, r_array, rds

RNG = np.random.default_rng(0)


def cube(*shape):
    return RNG.standard_normal(shape)


def named(pattern, values):
    return np.array([pattern.format(value) for value in values])


@pytest.mark.parametrize(
    ("shape", "names", "axis"),
    [
        ((6, 9, 8), [named("Subject {}", range(6)), None, None], 0),
        ((6, 9, 8), [None, named("case_{}", range(9)), None], 1),
        ((6, 9, 8), {"patients": None, "wavelength": None, "time": None}, 0),
        (
            (7, 30, 6),
            [named("{}X", "ABCDEFG"), named("{}", range(300, 360, 2)), named("{}", range(240, 270, 5))],
            0,
        ),
        ((25, 4, 8), [named("Land {}", range(25)), None, named("{}", range(2001, 2009))], 0),
        ((5, 12, 10), [named("{}", "abcde"), None, named("{}", range(2001, 2011))], 2),
        ((25, 4, 8), [named("var{}", range(25)), None, named("{}", range(101, 109))], 2),
        ((90, 12, 3), [None] * 3, 0),
        ((90, 12, 10), [None] * 3, 2),
        ((40, 40, 3), [None] * 3, 2),
    ],
)
def test_names_and_sizes_are_weighed_against_the_habit(shape, names, axis):
    values = cube(*shape)
    data = read(rds(r_array(values, names)))
    np.testing.assert_array_equal(data.values, np.moveaxis(values, axis, 0))
    assert has_note(data, "observation_axis")
    assert len(read(rds(r_array(values, names)), observation_axis=2)) == shape[2]


@pytest.mark.parametrize("shape", [(3, 100, 50), (2, 64, 64), (20, 20, 900), (1, 30, 4)])
def test_sizes_alone_never_turn_a_numpy_array(shape):
    assert read(npy(cube(*shape))).values.shape == shape


def test_a_close_call_is_a_question():
    file = mat(X=cube(30, 31, 3))
    assert attempt(file, {}).offers[0].options == {"observation_axis": 0}
    with pytest.raises(DataError, match="observation_axis=0"):
        read(file)


def test_a_model_finds_the_axis_of_a_few_new_observations():
    values = cube(60, 25, 4)
    new = read_for_model(FPCA(cutoff="paper").fit(values), mat(X=values[:3].transpose(1, 2, 0)))
    np.testing.assert_array_equal(new.values, values[:3])


@pytest.mark.parametrize(
    ("train", "test"), [(("Xtr", "Ytr"), ("Xte", "Yte")), (("data", "labels"), ("data_test", "labels_test"))]
)
def test_parts_with_short_names_are_joined_along_the_axis_of_their_labels(train, test):
    values, classes = cube(12, 6, 5), np.arange(12) % 3
    one_hot = np.eye(3)[classes]
    data = read(
        mat(**{train[0]: values[:7], train[1]: one_hot[:7], test[0]: values[7:], test[1]: one_hot[7:]})
    )
    np.testing.assert_array_equal(data.values, values)
    assert list(data.labels) == list("123" * 4)


def test_the_labels_of_joined_parts_can_be_given_back_as_an_option():
    file = mat(X=cube(6, 4, 3), Y=[1, 2] * 3, Xte=cube(5, 4, 3), Yte=[2] * 5)
    assert list(read(file, **attempt(file, {}).settings).labels) == list("12121222222")


def test_the_whole_is_not_joined_to_its_parts():
    values = cube(12, 3, 4)
    assert len(read(npz(X=values, X_train=values[:8], X_test=values[8:]))) == 12


FRAMES = RNG.integers(0, 256, (5, 6, 8, 3), dtype=np.uint8)
MOVIES = {
    "struct": mat(
        M=np.array([(frame, np.empty(0)) for frame in FRAMES], [("cdata", object), ("colormap", object)])
    ),
    "cells": mat(frames=cells(FRAMES)),
    "matlab": mat(video=FRAMES.transpose(1, 2, 3, 0)),
    "numpy": npy(FRAMES),
    "colours first": npy(FRAMES.transpose(0, 3, 1, 2)),
}


@pytest.mark.parametrize("form", MOVIES)
def test_colour_frames_become_grey_pictures(form):
    data = read(MOVIES[form])
    np.testing.assert_allclose(data.values, FRAMES @ [0.299, 0.587, 0.114])
    assert data.is_image and has_note(data, "grey")
    assert read(MOVIES[form], max_side=4).values.shape == (5, 3, 4)
