from pages.panels.data.options import changed


def test_another_layout_keeps_only_how_the_file_was_saved():
    options = {"layout": "series", "window": "day", "columns_from": "time", "decimal": ","}
    assert changed(options, "layout", "panel") == {"decimal": ",", "layout": "panel"}


def test_a_column_takes_one_role_at_a_time():
    options = {"id_from": "shop", "columns_from": "month", "values_from": ["sales", "year"]}
    assert changed(options, "id_from", "month") == {"id_from": "month", "values_from": ["sales", "year"]}
    assert changed(options, "id_from", "year") == {"id_from": "year", "columns_from": "month"}


def test_an_emptied_control_returns_to_the_guess():
    assert changed({"values_from": ["sales"], "header_line": 0}, "values_from", []) == {"header_line": 0}
