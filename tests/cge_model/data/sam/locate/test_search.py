import csv

import numpy as np
import pytest
import xlsxwriter

from cge_model.data.settings import DataSettings
from cge_model.errors import InputError
from cge_model.io import limits
from tests.cge_model.data.economies import economy, load_sam

SAM, PEP = economy(), economy("pep")
NAMES, CELLS = SAM.accounts, SAM.values.tolist()
COUNT = range(1, len(NAMES) + 1)
FLOWS = [(NAMES[i], NAMES[j], CELLS[i][j]) for i, j in np.argwhere(SAM.values)]


def square(top=NAMES, side=NAMES, cells=CELLS):
    return [["", *top], *([name, *row] for name, row in zip(side, cells, strict=True))]


def read(tmp_path, rows, **settings):
    with (tmp_path / "sam.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return load_sam(DataSettings(path=str(tmp_path / "sam.csv"), **settings))


def with_subtotal():
    adding = np.insert(np.eye(len(NAMES)), 5, np.arange(len(NAMES)) < 5, axis=0)
    names = [*NAMES[:5], "Total activities", *NAMES[5:]]
    return square(names, names, (adding @ SAM.values @ adding.T).tolist())


LAYOUTS = {
    "numbers for names": square(COUNT, COUNT),
    "columns by number": square(top=[f"({k})" for k in COUNT]),
    "labels at the side": square(side=[f"{name} in words" for name in NAMES]),
    "repeated names": square(*[[n[1:] for n in NAMES[:10]] + list(NAMES[10:])] * 2),
    "from R": [NAMES, *square(cells=[[x or "NA" for x in row] for row in CELLS])[1:]],
    "totals in any language": [
        *square([*NAMES, "合计"], cells=[[*row, sum(row)] for row in CELLS]),
        ["合计", *SAM.values.sum(axis=0)],
    ],
    "names only above": [NAMES, *CELLS],
    "names in the last column": [[*row[1:], row[0]] for row in square()],
    "names, then descriptions, after the totals": [
        [*NAMES, "Total"],
        *([*row, sum(row), n, f"All of {n}"] for n, row in zip(NAMES, CELLS, strict=True)),
    ],
    "names only beside": square()[1:],
    "other punctuation, in another order": square(
        top=[n.replace("-", "_") for n in NAMES[::-1]], cells=[row[::-1] for row in CELLS]
    ),
    "currency signs": square(cells=[[f"${x}" if x else "$ -" for x in row] for row in CELLS]),
    "n.a. for nothing": square(cells=[[x or "n.a." for x in row] for row in CELLS]),
    "a subtotal": with_subtotal(),
    "shares below": [*square(), [], *square(cells=(SAM.values / SAM.values.sum(0)).tolist())],
    "long with no header": FLOWS,
    "long with labels": [
        ["Spending", "Spending (Code)", "Receiving", "Receiving (Code)", "Value"],
        *([f"The {c}", c, f"The {r}", r, value] for r, c, value in FLOWS),
    ],
    "a GAMS list": [["parameter sam /"], *([f"{r}.{c} {v}"] for r, c, v in FLOWS), ["/;"]],
    "a GAMS table named on its second line": [
        ["TABLE"],
        [" sam(*) in millions"],
        *([f"{row[0]:8}" + "".join(f"{x or '':>24}" for x in row[1:])] for row in square()),
        [";"],
    ],
    "a GAMS table's body": [
        [f"{row[0]:8}" + "".join(f"{x or '':>24}" for x in row[1:])] for row in square()
    ],
}


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_matrix_is_found(tmp_path, layout):
    sam = read(tmp_path, LAYOUTS[layout])
    order = [sam.accounts.index(n) for n in NAMES] if set(NAMES) == set(sam.accounts) else None
    np.testing.assert_array_equal(sam.values[np.ix_(order, order)] if order else sam.values, CELLS)


@pytest.mark.slow
def test_groups_tell_repeated_names_apart(tmp_path):
    groups, names = zip(*(name.split(".") for name in PEP.accounts), strict=True)
    rows = [[g, n, *row] for g, n, row in zip(groups, names, PEP.values.tolist(), strict=True)]
    sam = read(tmp_path, [["", "", *groups], ["", "", *names], *rows])
    assert (sam.accounts[:10], sam.kinds) == (PEP.accounts[:10], PEP.kinds)
    cells = [
        [groups[i], names[i], groups[j], names[j], PEP.values[i, j]]
        for i, j in np.argwhere(PEP.values)
    ]
    assert set(read(tmp_path, [list("ijklv"), *cells]).accounts) == set(PEP.accounts)


def test_two_sams_on_a_sheet_need_a_range(tmp_path):
    rows = [*square(), [], *square(cells=(2 * SAM.values).tolist())]
    with pytest.raises(InputError, match=r"(?s)A1:Y25.*A27:Y51.*data\.range"):
        read(tmp_path, rows)
    np.testing.assert_array_equal(read(tmp_path, rows, range="A27:Y51").values, 2 * SAM.values)


def test_two_sams_in_a_workbook_need_a_sheet(tmp_path):
    path = str(tmp_path / "sam.xlsx")
    with xlsxwriter.Workbook(path) as book:
        for year in (1, 2):
            sheet = book.add_worksheet(f"SAM 202{year}")
            for i, row in enumerate(square(cells=(year * SAM.values).tolist())):
                sheet.write_row(i, 0, row)
    with pytest.raises(InputError, match=r"(?s)SAM 2021.*SAM 2022.*data\.sheet"):
        load_sam(DataSettings(path=path))
    chosen = load_sam(DataSettings(path=path, sheet="sam 2022"))
    np.testing.assert_allclose(chosen.values, 2 * SAM.values)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (square(cells=[["tbc", *CELLS[0][1:]], *CELLS[1:]]), r'\(B2\) holds "tbc"'),
        ([("row", "column", "value"), *FLOWS, FLOWS[0]], "line 2 and again"),
        ([("to", "from", "2019", "2020"), *((*f, f[2] * 2) for f in FLOWS)], "several columns"),
        (square(top=COUNT, cells=[row[::-1] for row in CELLS]), "no SAM was found"),
        (square(cells=np.zeros_like(CELLS).tolist()), "every cell is zero"),
    ],
)
def test_what_could_be_misread_is_refused(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, rows)


def test_too_many_accounts_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ACCOUNTS", 20)
    with pytest.raises(InputError, match="24 accounts, and the limit is 20"):
        read(tmp_path, square())


def test_a_stated_encoding_is_used(tmp_path):
    names = ["пшеница", *NAMES[1:]]
    text = "\n".join(",".join(map(str, row)) for row in square(names, names))
    (tmp_path / "sam.csv").write_bytes(text.encode("cp1251"))
    settings = DataSettings(path=str(tmp_path / "sam.csv"), encoding="cp1251")
    assert load_sam(settings).accounts[0] == "пшеница"


def test_names_that_only_two_levels_of_groups_tell_apart(tmp_path):
    sam = economy("gtap")
    groups = {
        "a": ("Production", "Activity"),
        "d": ("Commodity", "Domestic"),
        "m": ("Commodity", "Import"),
        "tssd": ("Sales tax", "Domestic"),
        "tssm": ("Sales tax", "Import"),
    }
    parts = [name.partition("_") for name in sam.accounts]
    heads = [(*groups[a], c) if a in groups else ("Other", "Other", a + b + c) for a, b, c in parts]
    top = [["", "", "", *level] for level in zip(*heads, strict=True)]
    found = read(tmp_path, top + [[*h, *row] for h, row in zip(heads, sam.values, strict=True)])
    assert found.accounts[10] == "Commodity.Import.agr"
    assert found.kinds == sam.kinds
    assert len(set(found.labels.values())) == len(found.labels)
