import pandas as pd


def test_a_click_on_the_cell_map_selects_and_the_cells_download(app):
    app.open(dataset="data2", proportion=0.01, kind="cells", cellwise="on").open_tab("Bad cells")
    high, low = app.traces("cell_map")
    wanted = next(point for point in high["customdata"] if point != app.selected("cell_map"))
    app.click_point("cell_map", wanted)
    assert app.query["selected"] == str(wanted + 1)
    file = app.download("download_bad-cells_csv")
    cells = pd.read_csv(file)
    assert len(cells) == len(high["x"]) + len(low["x"]) >= 160
    assert (cells["observed"] > cells["expected"]).sum() == len(high["x"])
