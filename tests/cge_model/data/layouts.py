"""Writes a SAM as people do, choosing every detail of the layout at random."""

import csv
import io
import zipfile
from xml.sax.saxutils import escape

import pyarrow as pa
import pyarrow.parquet as pq
import xlsxwriter
import xlwt

FORMS = ("csv", "tsv", "xlsx", "xls", "ods", "parquet", "gms")


def scatter(folder, names, values, random, form):
    """Write the matrix, whose cells have at most two decimals; return the file's path."""
    path = folder / f"table.{form}"
    down, across = (
        random.sample(range(len(names)), len(names))
        if random.random() < 0.4
        else list(range(len(names)))
        for _ in range(2)
    )
    cells = [[float(values[i, j]) for j in across] for i in down]
    side, top = [names[i] for i in down], [names[j] for j in across]
    if form == "gms":
        path.write_text(_gams(side, top, cells, random))
    elif form == "parquet":
        rows = _long(side, top, cells, random) if random.random() < 0.5 else None
        rows = rows or [["account", *top], *([n, *r] for n, r in zip(side, cells, strict=True))]
        pq.write_table(pa.table({c[0]: list(c[1:]) for c in zip(*rows, strict=True)}), path)
    else:
        rows = (_long if random.random() < 0.3 else _square)(side, top, cells, random)
        rows = _decorated(rows, random)
        {"xlsx": _xlsx, "xls": _xls, "ods": _ods}.get(form, _text)(path, rows, random)
    return str(path)


def _sloppy(name, random):
    return random.choice([name, name, name, name.upper(), f" {name} ", f"{name}\xa0"])


def _long(side, top, cells, random):
    header = random.choice(
        [("row", "column", "value"), ("To", "From", "Amount"), ("Receiving", "Spending", "Value")]
    )
    zeros, order = random.random() < 0.3, random.sample(range(3), 3)
    lines = [
        (r, c, cell)
        for r, row in zip(side, cells, strict=True)
        for c, cell in zip(top, row, strict=True)
        if cell or zeros
    ]
    year = random.random() < 0.3
    return [
        [*(["Year"] * year), *(header[k] for k in order)],
        *([*([2019.0] * year), *(line[k] for k in order)] for line in lines),
    ]


def _square(side, top, cells, random):
    zero = random.choice(["", "", 0.0, "-", ".", "–"])
    rows = [[random.choice(["", "SAM", "Code"]), *(_sloppy(name, random) for name in top)]]
    rows += [[n, *(cell or zero for cell in row)] for n, row in zip(side, cells, strict=True)]
    if total := random.choice(["", "Total", "TOTAL", "Sum", "Grand total"]):
        rows[0].append(total)
        for row, numbers in zip(rows[1:], cells, strict=True):
            row.append(round(sum(numbers), 2))
        rows.append([total, *(round(sum(c), 2) for c in zip(*cells, strict=True))])
        if random.random() < 0.5:
            for row, check in zip(rows, ["Check", *[0.0] * len(side)], strict=False):
                row.append(check)
    body = range(1, len(side) + 1)
    if random.random() < 0.4:
        at = random.choice([0, 1])
        for k, row in enumerate(rows):
            row.insert(at, f"Account of {row[0][::-1]}, in full" if k in body else "")
    if random.random() < 0.3:
        for k, row in enumerate(rows):
            row.insert(0, float(k) if k in body else "")
    start = next(j for j, cell in enumerate(rows[0]) if cell.strip().lower() == top[0].lower())
    if random.random() < 0.3:
        rows.insert(random.choice([0, 1]), [""] * start + [k + 1.0 for k in range(len(top))])
    if random.random() < 0.3:
        rows.insert(0, [""] * start + ["Production", "", "", "", "", "Others"])
    return rows


def _decorated(rows, random):
    rows = [list(row) for row in rows]
    for _ in range(random.choice([0, 0, 3])):
        rows.insert(random.randrange(3, len(rows)), [])
    if random.random() < 0.5:
        rows = [["Social accounting matrix, 2019"], ["Millions of pesos"], [], *rows]
    if random.random() < 0.5:
        rows += [[], ["Source: made up for a test; año 2019"]]
    if random.random() < 0.3:
        rows += [[], ["", "GDP", 1234.5, "", 0.25]]
    return [[""] * 2 + row for row in rows] if random.random() < 0.3 else rows


def _text(path, rows, random):
    separator = "\t" if path.suffix == ".tsv" else random.choice(",;")
    comma = separator != "," and random.random() < 0.6
    group = random.choice(["", "", "." if comma else ",", " ", "'"])
    brackets = random.random() < 0.4

    def spelt(cell):
        if isinstance(cell, str) or (cell.is_integer() and 0 <= cell <= 2019):
            return cell if isinstance(cell, str) else f"{cell:.0f}"
        digits = f"{abs(cell):_.2f}".replace(".", "," if comma else ".").replace("_", group)
        return digits if cell >= 0 else f"({digits})" if brackets else f"-{digits}"

    text = io.StringIO()
    ending = random.choice(["\n", "\r\n", "\r"])
    csv.writer(text, delimiter=separator, lineterminator=ending).writerows(
        map(spelt, row) for row in rows
    )
    encoding = random.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
    path.write_bytes(text.getvalue().encode(encoding))


def _xlsx(path, rows, random):
    with xlsxwriter.Workbook(path) as book:
        if random.random() < 0.5:
            book.add_worksheet("Notes").write_column(0, 0, ["About", "this", "file"])
        sheet = book.add_worksheet(random.choice(["SAM", "Sheet9", "Données"]))
        for i, row in enumerate(rows):
            sheet.write_row(i, 0, row)


def _xls(path, rows, random):
    book = xlwt.Workbook()
    sheet = book.add_sheet(random.choice(["SAM", "Feuil1"]))
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    book.save(path)


def _ods(path, rows, random):
    def cell(value):
        if isinstance(value, float):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        text = f'office:value-type="string"><text:p>{escape(value)}</text:p></table:table-cell'
        return f"<table:table-cell {text if value else '/'}>"

    body = "".join(
        f"<table:table-row>{''.join(map(cell, r or ['']))}</table:table-row>" for r in rows
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Hoja1">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )


def _gams(side, top, cells, random):
    width, align = random.choice([5, 8, len(top)]), random.choice("<>")
    lines = ["* A made-up SAM", "set i /1*3/;", "TABLE sam(i,j) 'social accounting matrix'"]
    for start in range(0, len(top), width):
        block = slice(start, start + width)
        lines.append(f"{'+' * bool(start):12}" + "".join(f"{n:{align}14}" for n in top[block]))
        lines += [
            f"{name:12}" + "".join(f"{cell or '':{align}14}" for cell in row[block])
            for name, row in zip(side, cells, strict=True)
        ]
        lines.append("")
    return "\n".join([*lines, ";", "display sam;"])
