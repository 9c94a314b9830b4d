import base64
import io
import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from hrfpca_core import HRFPCA, DataError, MatrixData, Recipe, contaminate, load_model, prepare, read, steps
from hrfpca_core.commands.long_fit import long_fit_warning
from hrfpca_core.io.for_model import read_for_model
from hrfpca_core.plots import components, shapley_heatmap
from hrfpca_core.plots.thumbnail import thumbnail
from hrfpca_core.steps.pictures import shifting
from hrfpca_core.steps.pictures.colour import as_seen, merged, size_in_words
from tests.io.samples import has_note, picture, saved

WASHERS = Path(__file__).parents[2] / "assets" / "examples" / "washers_pictures.zip"
RUSTY = 26


def arrays(pixels, **options):
    return read(saved("x.npy", lambda file: np.save(file, pixels)), **options)


def blobs(places, size=(24, 32)):
    rows, columns = np.indices(size)
    return np.array([200 * np.exp(-((rows - y) ** 2 / 18 + (columns - x) ** 2 / 30)) for y, x in places])


def decoded(address):
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(address.partition(",")[2])))).astype(int)


@pytest.fixture(scope="module")
def raw():
    return read(WASHERS, max_side=64)


@pytest.fixture(scope="module")
def data(raw):
    return prepare(raw, *steps.suggested(raw))


@pytest.fixture(scope="module")
def model(data):
    return HRFPCA().fit(data)


def test_only_the_washer_whose_fault_is_its_colour_is_clear(data, model):
    assert data.recipe.steps == (steps.Align(), steps.Colour()) and not has_note(data, "grey")
    assert np.flatnonzero(model.diagnosis_.clear).tolist() == [RUSTY]
    sentence = model.explain(data.take(RUSTY)).sentence()
    assert "top" in sentence and "redder" in sentence and "brighter" not in sentence


def test_the_heatmap_lies_on_the_fault_in_the_users_own_picture(data, model):
    explanation = model.explain(data.take(RUSTY))
    heat, own, _, similar = shapley_heatmap(explanation, data, similar=3).data
    pixels = decoded(own.source)
    assert pixels.shape == (120, 160, 3) and similar.name == "most similar: washer_04"
    row, column = (2.5 * (at + 0.5) for at in np.unravel_index(heat.z.argmax(), heat.z.shape))
    red, _, blue = pixels[int(row), int(column)]
    assert red > blue + 80
    small = decoded(thumbnail(explanation, data))
    assert (small[..., 0] - small[..., 2]).max() > 60


def test_a_picture_scores_the_same_alone_and_by_a_saved_model(raw, data, model):
    model.save(file := io.BytesIO())
    alone = load_model(file).diagnose(raw.take(RUSTY)).score
    assert alone == pytest.approx(model.diagnosis_.score[RUSTY])
    again = Recipe.from_json(json.loads(json.dumps(data.recipe.to_json()))).apply(raw.take([3, 5]))
    np.testing.assert_array_equal(again.values, data.values[[3, 5]])


def test_later_pictures_of_another_shape_or_without_colour_get_a_note(raw, model):
    photo = Image.open(io.BytesIO(raw.whole.copies[RUSTY]))
    wider = read_for_model(model, picture("a.png", np.asarray(photo.resize((200, 120)))))
    assert has_note(wider, "model's size") and "redder" in model.explain(wider).sentence()
    grey = read_for_model(model, picture("a.png", np.asarray(photo.convert("L"))))
    assert has_note(grey, "are grey") and not grey.values[0, 48:].any()


def test_planted_dots_are_black_and_white_and_are_shown(data, model):
    planted = contaminate(data, 0.1, "patch")
    index = int(np.flatnonzero(planted.planted == "patch")[0])
    changed = (planted.values[index] != data.values[index])[:48]
    explanation = model.explain(planted.take(index))
    pixels = decoded(shapley_heatmap(explanation, planted).data[1].source)
    assert explanation.flagged and np.ptp(pixels[changed], axis=1).max() <= 1
    assert len(np.unique(pixels[changed][:, 0])) == 2


def test_components_are_shown_in_colour(data, model):
    original = components.reconstruction_plot(model, data, RUSTY).data[0]
    pixels = decoded(original.source)
    assert pixels.shape == (48, 64, 3) and (pixels[..., 0] - pixels[..., 2]).max() > 60
    assert decoded(components.mean_heatmap(model, data).data[0].source)[0, 0] == pytest.approx(
        [36, 52, 46], abs=4
    )


@pytest.mark.parametrize("height", [12, 128])
def test_colour_can_be_taken_back(height):
    pixels = (
        np.random.default_rng(0).integers(0, 256, (6, height // 2, 9, 3), dtype=np.uint8).repeat(2, axis=1)
    )
    data = prepare(arrays(pixels), steps.Colour())
    assert size_in_words(data) == f"{arrays(pixels).summary()} in colour" != data.summary()
    assert data.values.shape == (6, height + 2 * min(height, 64), 9)
    units = np.repeat([1, *data.recipe.steps[0].learned["weights"]], [height, *[min(height, 64)] * 2])
    rebuilt = as_seen(data.values[0] / units[:, None], data.row_names)
    assert np.abs(rebuilt - pixels[0]).mean() < (0.1 if height <= 64 else 20)
    assert merged(np.ones(data.values.shape[1:]), data.row_names).sum() == pytest.approx(data.values[0].size)


def test_colour_is_suggested_for_one_spot_but_not_for_grey_or_sepia():
    grey = np.random.default_rng(0).integers(60, 200, (12, 16, 16, 1)).repeat(3, axis=3).astype(np.uint8)
    assert steps.suggested(arrays(grey)) == steps.suggested(arrays(grey * [1, 0.85, 0.6])) == ()
    with pytest.raises(DataError, match="all grey"):
        prepare(arrays(grey), steps.Colour())
    grey[5, 4:7, 4:7] = 150, 110, 60
    assert steps.suggested(arrays(grey)) == (steps.Colour(),)


def test_shifts_are_found_to_a_fraction_of_a_pixel_and_gaps_move_along():
    places = np.random.default_rng(0).uniform(-3, 3, (12, 2)) + np.array([12, 16])
    values = blobs(places)
    values[0, 2, 3] = np.nan
    data = MatrixData(values, is_image=True)
    template = shifting.Template(shifting.learn(data)["template"])
    assert np.ptp([template.offset(each) for each in values] - places, axis=0).max() < 0.1
    moved = prepare(data, *steps.suggested(data)).values
    assert np.isnan(moved).sum() <= 2 and np.nanmax(np.ptp(moved, axis=0)) < 4


def test_sharp_edges_are_placed_exactly_although_the_template_is_smaller():
    square = np.pad(np.ones((30, 90)), ((25, 25), (115, 115)))
    data = MatrixData([np.roll(square, step, axis=1) for step in range(6)], is_image=True)
    template = shifting.Template(shifting.learn(data)["template"])
    assert np.ptp([template.offset(each)[1] - step for step, each in enumerate(data.values)]) < 0.04


def test_usual_lighting_is_evened_out_and_a_dark_picture_stays_dark():
    lighting = np.append(np.linspace(0.96, 1.04, 11), 0.5)[:, None, None]
    data = MatrixData(lighting * blobs([(12, 13 + at / 2) for at in range(12)]), is_image=True)
    peaks = prepare(data, steps.Align()).values.max(axis=(1, 2))
    assert np.ptp(peaks[:11]) < 0.01 * peaks[0] and peaks[11] < 0.6 * peaks[0]


def test_textures_and_pictures_that_lie_in_place_are_not_shifted():
    rng = np.random.default_rng(0)
    stripes = np.sin(np.arange(32) + rng.uniform(0, 2 * np.pi, (30, 1, 1))) * np.ones((24, 1))
    for values in (0, 50 * stripes, blobs([(12, 16)] * 30)):
        assert steps.suggested(MatrixData(values + rng.normal(0, 5, (30, 24, 32)), is_image=True)) == ()


def test_the_two_steps_may_come_in_either_order(raw):
    some = raw.take(range(8))
    one, other = (prepare(some, *[steps.Align(), steps.Colour()][::way]).values for way in (1, -1))
    np.testing.assert_allclose(one[:, :48], other[:, :48])
    assert np.corrcoef(one[:, 48:96].ravel(), other[:, 48:96].ravel())[0, 1] > 0.9999


def test_a_long_fit_is_announced_with_the_option_that_shortens_it(data):
    large = MatrixData(np.broadcast_to(0.0, (2600, 138, 138)), is_image=True)
    assert "2,600 pictures of 138 × 138" in long_fit_warning(large) and "--max-side 64" in long_fit_warning(
        large
    )
    assert long_fit_warning(data) is None
