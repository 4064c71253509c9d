import openpyxl
import pytest

from cge_model.errors import InputError
from cge_model.io import limits
from cge_model.io.numbers import parse_number
from cge_model.io.tables import read_table
from cge_model.io.text import decode

ROWS = [("maíz", 1234.5), ("rice", -0.25)]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[("1,234.5", 1234.5), ("1 234", 1234), ("12,34,567", 1234567), ("1e-3", 0.001)],
        *[("(12)", -12), ("12-", -12), ("−3", -3), ("2.5%", 0.025), ("–", 0), ("..", 0)],
        *[("1,23", None), ("nan", None), ("inf", None), ("1e999", None), ("1_0", None)],
    ],
)
def test_numbers(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(
    "content",
    [
        "good,value\nmaíz,1234.5\nrice,-0.25".encode(),
        'good,value\r\n maíz ,"1,234.5"\r\n\r\nrice,(0.25)\r\n'.encode("utf-8-sig"),
        "sep=;\ngood;value\nmaíz;1.234,5\nrice;-0,25\n".encode("cp1252"),
        "Elasticities\r\rgood\tvalue\rmaíz\t1234.5\rrice\t-.25\r\rSource: us".encode("utf-16"),
    ],
)
def test_a_table_however_it_was_saved(tmp_path, content):
    (tmp_path / "t.csv").write_bytes(content)
    table = read_table(tmp_path / "t.csv")
    assert (table.columns, table.rows) == (("good", "value"), ROWS)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"good;value\na;1.234\nb;2.500", r"may mean 1\.234 or 1234.*data\.decimal"),
        (b"good,value\na,1,5\n", "row 2 has more cells"),
        (b"a,1.5\nb,2.5\n", "Put a row of column names"),
        (b"good,value,Value\na,1,2\n", "two columns"),
        ("good,value\nпшеница,1\n".encode("cp1251"), "line 2.*UTF-8"),
        (b"", "is empty"),
        (b"PK\x03\x04broken", "cannot be read as a workbook"),
        (b"PAR1broken", "not a readable Parquet"),
    ],
)
def test_what_could_be_misread_is_refused(tmp_path, content, message):
    (tmp_path / "t.csv").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_table(tmp_path / "t.csv")


@pytest.mark.parametrize(
    "header",
    [
        "good,Thousands,\n,low,high",
        ",Thousands,Thousands\ngood,low,high",
        "Good,In thousands,\ngood,low,high",
        "good,low,high\n,(thousands),(thousands)",
        "Jobs\n\ngood,low,high\nunit,thousands,thousands",
    ],
)
def test_two_header_rows(tmp_path, header):
    (tmp_path / "t.csv").write_text(f"{header}\na,1,2\nb,3,4\n")
    table = read_table(tmp_path / "t.csv")
    assert (table.columns, table.rows) == (("good", "low", "high"), [("a", 1, 2), ("b", 3, 4)])
    assert "thousands" in table.heading(2).lower()


@pytest.mark.parametrize("header", ["Keys,,Data\ngood,place,value", "good,place,value\n,,-"])
def test_two_header_rows_over_one_column_of_numbers(tmp_path, header):
    (tmp_path / "t.csv").write_text(f"{header}\na,b,1\n")
    table = read_table(tmp_path / "t.csv")
    assert (table.columns, table.rows) == (("good", "place", "value"), [("a", "b", 1)])


@pytest.mark.parametrize(
    "header",
    [
        "Sector,Armington,,CET\ncode,sigmaq,,sigmat",
        "Sector,Armington,,CET\n,sigmaq,,sigmat",
        ",Armington,,CET\nSector,elasticity,,elasticity",
        "Sector,Trade elasticities,,\n,Armington,,CET",
        "Sector,Armington,Comment,CET",
        "Title\n\n,Imports,,Exports\nSector,Armington,,CET",
    ],
)
def test_a_column_is_found_under_either_heading_beside_an_empty_one(tmp_path, header):
    (tmp_path / "t.csv").write_text(f"{header}\na,1,,2\nb,3,,4\n")
    table = read_table(tmp_path / "t.csv")
    columns = [table.column(name) for name in ("sector", "armington", "cet")]
    assert [[row[j] for j in columns] for row in table.rows] == [["a", 1, 2], ["b", 3, 4]]


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        (",Shock,,,\ngood,2020,2021,2022,2023", ("2020", "2021", "2022", "2023")),
        (",M,,X,\ngood,low,high,low,high", ("M low", "M high", "X low", "X high")),
    ],
)
def test_groups_over_years_or_repeated_names(tmp_path, header, columns):
    (tmp_path / "t.csv").write_text(f"{header}\na,1,2,3,4\nb,5,6,7,8\n")
    table = read_table(tmp_path / "t.csv")
    assert (table.columns, table.rows[0]) == (("good", *columns), ("a", 1, 2, 3, 4))


def test_a_faulty_first_entry_is_not_taken_for_a_header(tmp_path):
    (tmp_path / "t.csv").write_text("good,low,high\na,l,two\nb,3,4\n")
    assert read_table(tmp_path / "t.csv").rows == [("a", "l", "two"), ("b", 3, 4)]


@pytest.mark.parametrize(("cell", "shown"), [("#DIV/0!", "#DIV/0!"), ("=1+1", "never calculated")])
def test_a_cell_without_a_value_is_not_taken_for_empty(tmp_path, cell, shown):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Trade")
    for row in [("good", "value"), ROWS[0], ("rice", cell)]:
        sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match=f'row 3, column "value".*{shown}'):
        read_table(f"{tmp_path / 't.xlsx'}#trade").number(1, 1, empty=0)


def test_a_stray_cell_far_away_is_refused_before_parsing(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match="stray cells"):
        read_table(tmp_path / "t.xlsx")


def test_a_file_beyond_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    (tmp_path / "t.csv").write_text("good,value\na,1\n")
    with pytest.raises(InputError, match="larger than the limit"):
        read_table(tmp_path / "t.csv")


def test_text_saved_on_windows():
    content = "name: Côte\r\nyears: 3\r\n".encode("utf-16")
    assert decode(content, "s.yaml") == ("name: Côte\nyears: 3\n", False)


@pytest.mark.parametrize("mark", [".", "..", "…"])
def test_dots_mark_a_missing_figure_and_a_dash_is_zero(tmp_path, mark):
    (tmp_path / "t.csv").write_text(f"year,yield\n2001,1.1\n2002,{mark}\n2003,-\n", "utf-8")
    table = read_table(tmp_path / "t.csv")
    with pytest.raises(InputError, match=r'row 3, column "yield".*For zero, write 0'):
        table.number(1, 1)
    assert (table.number(1, 1, empty=7.0), table.number(2, 1)) == (7, 0)
