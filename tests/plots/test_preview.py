import numpy as np

from hrfpca_core.plots.preview import contact_sheet


def test_pictures_from_both_ends_share_one_grey_scale():
    pictures = np.arange(101.0)[:, None, None] * np.ones((4, 2))
    sheet, count = contact_sheet(pictures, across=3, down=1)
    tile = sheet.shape[1] // 3
    assert count == 3
    assert [sheet[0, i * tile, 0] for i in range(3)] == [0, 128, 255]
