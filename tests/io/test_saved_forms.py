import re

import numpy as np
import pandas as pd
import pytest

from hrfpca_core import DataError
from hrfpca_core.io import NamedBytes, read
from hrfpca_core.io.tables.sources import delimited
from tests.io.samples import (
    IDS,
    VALUES,
    assert_sample,
    csv,
    has_note,
    long_frame,
    panel_frame,
    text,
    wide_frame,
    workbook,
)

FRAMES = {"long": long_frame, "panel": panel_frame, "wide": wide_frame}


def plain(frame, **how):
    return frame.to_csv(**{"index": False, **how})


def with_line(frame, position, line):
    lines = plain(frame).splitlines()
    return "\n".join([*lines[:position], line, *lines[position:]]) + "\n"


def spelled(frame, form, sep=","):
    return plain(frame, float_format=form, sep=sep)


FORMS = {
    "windows line ends": lambda f: plain(f, lineterminator="\r\n"),
    "doubled line ends": lambda f: plain(f, lineterminator="\r\r\n"),
    "old mac line ends": lambda f: plain(f, lineterminator="\r"),
    "decimal commas": lambda f: plain(f, sep=";", decimal=","),
    "quoted decimal commas": lambda f: plain(f, decimal=","),
    "decimal commas between spaces": lambda f: plain(f, sep=" ", decimal=","),
    "thousands commas": lambda f: spelled(f, "{:,.2f}".format),
    "thousands points": lambda f: spelled(f, lambda v: f"{v:,.2f}".translate(str.maketrans(",.", ".,")), ";"),
    "thousands spaces": lambda f: spelled(
        f, lambda v: f"{v:,.2f}".replace(",", "\u202f").replace(".", ","), ";"
    ),
    "thousands apostrophes": lambda f: spelled(f, lambda v: f"{v:,.2f}".replace(",", "'")),
    "accountants' brackets": lambda f: spelled(f, lambda v: f"(${-v})" if v < 0 else f"${v}"),
    "minus sign": lambda f: plain(f).replace("-", "−"),
    "titles": lambda f: "Weather, by city\nExported:,2024-05-01\n\n" + plain(f),
    "comments": lambda f: "# Source: made up\n# Units: none\n" + plain(f),
    "declared separator": lambda f: "sep=|\n" + plain(f, sep="|"),
    "empty lines": lambda f: with_line(f, 3, "\n  \n,,,") + "\n\n",
    "empty columns": lambda f: "".join(f",{line},,\n" for line in plain(f).splitlines()),
    "units": lambda f: with_line(f, 1, "," * (f.shape[1] - 1) + "mm"),
    "total": lambda f: plain(f) + "Total" + "," * (f.shape[1] - 1) + "12.5\n",
    "footnote": lambda f: plain(f) + "\nSource: made up\n",
    "pandas index": lambda f: plain(f.sample(frac=1, random_state=0), index=True),
    "pandas index saved twice": lambda f: plain(f.reset_index(names="Unnamed: 0"), index=True),
    "R write.csv": lambda f: plain(f.rename(index=lambda i: str(i + 1)), index=True, quoting=2),
    "R write.table": lambda f: plain(f, index=True, index_label=False, sep=" ", quoting=2),
    "stray spaces": lambda f: plain(f).replace(",", " , "),
    "spaces around quotes": lambda f: plain(f, quoting=1).replace(",", " , "),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("layout", FRAMES)
def test_saved_forms_give_the_same_numbers(layout, form):
    assert_sample(read(text(FORMS[form](FRAMES[layout]()))))


@pytest.mark.parametrize("form", FORMS)
def test_saved_forms_on_the_path_for_long_files(form, monkeypatch):
    monkeypatch.setattr(delimited, "LONG_FILE_LINES", 0)
    assert_sample(read(text(FORMS[form](long_frame()))))


def test_long_files_of_whole_numbers_name_a_bad_line(monkeypatch):
    monkeypatch.setattr(delimited, "LONG_FILE_LINES", 0)
    counts = [str(i % 7) for i in range(72)]
    assert read(csv(long_frame().assign(value=counts))).values.ravel().tolist() == list(map(int, counts))
    counts[60] = "many"
    with pytest.raises(DataError, match="“many” in line 62"):
        read(csv(long_frame().assign(value=counts)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(encoding):
    assert_sample(read(text(plain(panel_frame()), "DATA.CSV", encoding)))


def test_a_guessed_code_page_is_noted_and_can_be_set():
    ids = ("Воронеж", "Казань", "Москва", "Пермь", "Самара", "Томск")
    file = text(plain(panel_frame(ids)), encoding="cp1251")
    assert has_note(read(file), "not UTF-8")
    assert_sample(read(file, encoding="cp1251"), ids)
    with pytest.raises(DataError, match=r"Line 2 .* not utf-8"):
        read(file, encoding="utf-8")


def test_one_spelling_in_another_case_is_the_same_key():
    frame = long_frame()
    frame.loc[0, ["city", "variable", "month"]] = ["AARAU", "Rain ", "jan"]
    frame.loc[71, "city"] = "Zu\u0308rich"
    assert_sample(read(csv(frame.rename(columns=str.upper))))


def test_one_month_in_wide_letters_keeps_the_order_of_the_months():
    frame = panel_frame()
    frame.loc[0, "month"] = "\uff2a\uff41\uff4e"
    assert_sample(read(csv(frame)))


def test_one_spelling_in_another_case_is_the_same_class():
    classes = ["North.", *["north"] * 11, "WEST", *["west"] * 11]
    assert list(read(csv(panel_frame().assign(region=classes))).labels) == ["north"] * 3 + ["west"] * 3


def test_a_second_spelling_of_a_constant_makes_no_classes():
    assert read(csv(panel_frame().assign(crop=["FIGS", *["Figs"] * 23]))).labels is None


def test_keys_that_differ_only_in_case_stay_apart_where_both_are_used():
    assert_sample(read(csv(long_frame(rows=("P", "T", "t")))), rows=("P", "T", "t"))


@pytest.mark.parametrize("marker", ["", "NA", "n/a", "NaN", "null", "-", ".", "?", "#N/A", "#DIV/0!", "None"])
def test_spellings_of_missing(marker):
    frame = panel_frame()
    frame.loc[[0, 5], "sun"] = np.nan
    expected = VALUES.copy()
    expected[0, 1, 0] = expected[1, 1, 1] = np.nan
    assert_sample(read(csv(frame, na_rep=marker)), values=expected)


def test_own_markers_of_missing_and_infinity():
    frame = panel_frame().astype({"sun": object})
    frame.loc[:2, "sun"] = [-999.0, "Broken", np.inf]
    data = read(csv(frame), missing=[-999, "broken"])
    np.testing.assert_array_equal(data.values[0, 1, :3], [np.nan, np.nan, np.inf])


@pytest.mark.parametrize(
    "ids",
    [
        ("AO", "BW", "NA", "NE", "ZA", "ZM"),
        ("001", "002", "007", "010", "10", "100"),
        ("s1", "s2", "s9", "s10", "s11", "s100"),
        ("-10", "-2", "0.5", "1.25", "3", "20"),
        ("#1", "#2", "#3", "#4", "#5", "#6"),
        ("![](x)", "<a href=x>", "=1+1", 'a "b", c', "lot #000001", "z"),
    ],
)
def test_ids_stay_as_written_in_natural_order(ids):
    assert_sample(read(csv(panel_frame(ids).sample(frac=1, random_state=0))), ids)
    assert_sample(read(csv(wide_frame().assign(city=ids))), ids)


@pytest.mark.parametrize(
    "columns",
    [
        ("March", "April", "August", "December"),
        ("Mär", "Mai", "Okt", "Dez"),
        ("Mon", "Tue", "Fri", "Sun"),
        ("Nov 2023", "Dec 2023", "Jan 2024", "Feb 2024"),
        ("Nov-23", "Dec-23", "Jan-24", "Feb-24"),
        ("11/2023", "12/2023", "01/2024", "02/2024"),
        ("Q3 2023", "Q4 2023", "Q1 2024", "Q2 2024"),
        ("12:30 AM", "9:00 AM", "12:00 PM", "1:00 PM"),
        ("week 2", "week 9", "week 10", "week 11"),
    ],
)
def test_times_keep_their_natural_order(columns):
    assert_sample(read(csv(panel_frame(columns=columns).sample(frac=1, random_state=0))), columns=columns)


DATES = ("2023-12-30", "2024-01-02", "2024-01-13", "2024-02-01")


@pytest.mark.parametrize(
    "form", ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%Y/%m/%d", "%d %b %Y", "%B %d, %Y", "%d-%b-%y", "%Y%m%d"]
)
def test_spellings_of_dates(form):
    frame = panel_frame(columns=pd.to_datetime(DATES), names=("city", "date"))
    assert_sample(read(csv(frame, date_format=form)), columns=DATES)


def test_a_spreadsheets_day_numbers_are_dates():
    frame = panel_frame(columns=(45290, 45293, 45304, 45323), names=("city", "date"))
    assert_sample(read(csv(frame)), columns=DATES)


def test_dates_whose_order_is_in_doubt_need_the_option():
    file = csv(panel_frame(columns=("01/02/2024", "02/01/2024", "03/04/2024", "04/03/2024")))
    with pytest.raises(DataError, match=r"“01/02/2024” in line 2.*day_first"):
        read(file)
    np.testing.assert_array_equal(read(file, day_first=False).values, VALUES)
    np.testing.assert_array_equal(read(file, day_first=True).values, VALUES[:, :, [1, 0, 3, 2]])


def test_a_mark_that_may_be_decimal_or_thousands():
    frame = long_frame().assign(value=["1,234", "987"] * 36)
    with pytest.raises(DataError, match=r"“1,234” in line 2.*option decimal"):
        read(csv(frame, sep="\t"))
    assert read(csv(frame, sep="\t"), decimal=",").values[0, 0, 0] == 1.234
    by_commas = read(csv(frame))
    assert by_commas.values[0, 0, 0] == 1234
    assert has_note(by_commas, "separating thousands")


def test_one_column_settles_the_decimal_mark_for_the_others():
    data = read(csv(panel_frame().assign(rain="1.234", sun="12,5", temp="7"), sep=";"))
    assert list(data.values[0, :, 0]) == [1234, 12.5, 7]


def test_excel_numbers_stay_exact_beside_text_with_decimal_commas():
    frame = panel_frame().assign(rain=1.234).astype({"sun": object})
    frame.loc[0, "sun"] = "12,5"
    data = read(workbook({"data": frame}, startrow=2, startcol=1))
    assert list(data.values[0, :, 0]) == [1.234, 12.5, VALUES[0, 2, 0]]


def edited(line, old, new):
    lines = plain(panel_frame()).split("\n")
    lines[line - 1] = re.sub(old, new, lines[line - 1], count=1)
    return text("\n".join(lines))


@pytest.mark.parametrize(
    ("file", "message"),
    [
        (edited(2, "[^,]*$", "about 3"), "“temp” holds “about 3” in line 2"),
        (edited(9, "[^,]*$", "1.2.3"), "“1.2.3” in line 9"),
        (edited(9, "[^,]*$", "5%"), "“5%” in line 9"),
        (edited(9, "[^,]*$", '"12,5"'), "both decimal points .* line 9"),
        (edited(9, "[^,]*$", "12,5"), "Line 9 .* 6 cells"),
        (edited(9, ",[^,]*$", ""), "Line 9 .* 4 cells"),
        (edited(9, "^", '"'), "Line 9 .* quotation mark"),
        (edited(9, "^[^,]*", ""), "“city” has no value in line 9"),
        (edited(9, "Apr", "NA"), "“month” has no value in line 9"),
        (text(plain(panel_frame())[:-20]), "Line 25 .* cut off"),
        (text(plain(panel_frame()) + "La Chaux de"), "Line 26 .* cut off"),
        (text("1," * 100_001 + "1\n"), "100,002 columns"),
        (text("city,month,value\n"), "no lines of numbers"),
        (text(""), "is empty"),
        (text("\n\n"), "nothing in"),
        (NamedBytes("data.csv", bytes(range(256))), "not text"),
        (NamedBytes("book.xlsx", workbook({"a": panel_frame()}).content[:900]), "cut off"),
        (NamedBytes("data.parquet", b"PAR1 and no more"), "cannot be read as a Parquet"),
    ],
)
def test_broken_files_name_the_line_or_the_cause(file, message):
    with pytest.raises(DataError, match=message):
        read(file)


def test_line_numbers_count_titles_blanks_and_breaks_in_cells():
    frame = panel_frame(("A\nB", *IDS[1:])).astype({"sun": object})
    frame.loc[4, "sun"] = "oops"
    with pytest.raises(DataError, match="“oops” in line 12 "):
        read(text("Title\n\n" + plain(frame)))


def test_lines_below_a_blank_one_are_data_whatever_their_last_cells():
    frame = panel_frame().assign(by="me", how="by eye")
    frame.loc[23, list(frame.columns[2:5])] = np.nan
    expected = VALUES.copy()
    expected[-1, :, -1] = np.nan
    for position in (12, 24):
        assert_sample(read(text(with_line(frame, position, " "))), values=expected)


def test_header_line_overrides_the_guess():
    file = text("a,b,c,d,e\nf,g,h,i,j\n" + plain(panel_frame()))
    assert_sample(read(file, header_line=3, separator=","))
