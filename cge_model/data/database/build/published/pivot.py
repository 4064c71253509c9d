"""Lay out a data cube of Eurostat, the OECD or another office as supply and use tables."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from cge_model.data.database.build.published.layout import YEAR, Heading, Layout, one_year
from cge_model.data.database.build.published.sums import coverage
from cge_model.errors import InputError, listing
from cge_model.io.cube import Cube, Observation
from cge_model.io.grid import Cell, Grid

_PRODUCTS = re.compile(r"prd|prod|cpa|commod")
_SUPPLIED = {"P1", "P7", "P7ADJ", "OTTM", "D21X31", "TS_PP"}
_USED = {"P2", "P3S13", "P3S14", "P3S14DC", "P3S15", "P51G", "P52", "P53", "P5M", "P6"}
_VALUE_ADDED = {"D1", "D29X39", "P51C", "B2A3N", "B2A3G", "B1G"}
_CORNERS = {
    "P33": ("supply", "OP_RES", "P7"),
    "P34": ("use", "OP_NRES", "P6"),
    "P7ADJ": ("use", "ADJ_P6", "P6"),
}
"""The table, row and column of each of the OECD's totals that belong to no product."""
_ALL = {"_T", "_Z", ""}
"""SDMX's codes for a total, and for a dimension that does not apply."""

Place = tuple[str, str, str]
"""The kind of table, and the codes of a row and a column."""


def cube_layouts(cubes: Sequence[Cube], wanted: int | None) -> dict[str, Layout]:
    """The tables that the cubes hold for one year, by kind. One table may draw on several cubes."""
    stated = [{_year(codes) for codes, _ in cube.observations} - {0} for cube in cubes]
    source = listing([cube.source for cube in cubes])
    common = set.intersection(*filter(None, stated)) if any(stated) else set()
    if any(stated) and not common and not wanted:
        raise InputError(f"{source} have no year in common. Choose one with tables.year.")
    year = one_year(set.union(*stated) if wanted else common, wanted, source)
    cells: dict[str, dict[tuple[str, str], Observation]] = defaultdict(dict)
    sources: dict[str, dict[str, Cube]] = defaultdict(dict)
    for cube in cubes:
        place = _oecd_places if "transaction" in cube.labels else _places
        for (kind, row, column), (codes, value) in place(cube, _current(cube, year)):
            first, before = cells[kind].setdefault((row, column), (codes, value))
            sources[kind][cube.source] = cube
            if before != value:
                differ = [
                    f"{name} ({first.get(name)}, {code})"
                    for name, code in codes.items()
                    if first.get(name) != code
                ]
                raise InputError(
                    f"{cube.source}: row {row}, column {column} of the {kind} table is given twice"
                    f"{f', by {listing(differ)}' if differ else ''}. Keep the figures of one "
                    "country, in one unit, in one file for each table."
                )
    return {kind: _layout(list(sources[kind].values()), cells[kind], year) for kind in cells}


def _year(codes: dict[str, str]) -> int:
    text = codes.get("time_period") or codes.get("time") or codes.get("year") or ""
    return int(text) if YEAR.fullmatch(text) else 0


def _current(cube: Cube, year: int | None) -> list[Observation]:
    """One year's figures at current prices, in national currency where there is a choice."""
    units = [unit for unit in cube.labels.get("unit", ()) if not re.match("PYP|CLV", unit)]
    wanted = {"price_base": "V", "unit": "MIO_NAC" if "MIO_NAC" in units else None}
    return [
        (codes, value)
        for codes, value in cube.observations
        if _year(codes) in (year, 0)
        and ("unit" not in codes or codes["unit"] in units)
        and all(codes.get(name, code) == code for name, code in wanted.items() if code)
    ]


def _axes(cube: Cube) -> tuple[str, str]:
    """The dimensions of products and of industries."""
    by_size = sorted(cube.labels, key=lambda name: -len(cube.labels[name]))
    down = next(filter(_PRODUCTS.search, by_size), None)
    if down is None or len(by_size) < 2:
        raise InputError(
            f"{cube.source} has no dimension of products, only {listing(by_size, 12)}. "
            "Keep only supply and use tables in tables.path."
        )
    others = [name for name in by_size if name != down]
    return down, next((name for name in others if re.match("ind|activ", name)), others[0])


def _places(cube: Cube, observations: list[Observation]) -> Iterator[tuple[Place, Observation]]:
    """Eurostat's form: one table to a cube, with transactions among the products and industries."""
    down, across = _axes(cube)
    words = " ".join([*cube.labels[across], *cube.labels[across].values()]).lower()
    is_supply = re.search(r"\bottm|margin", words) and not re.search(r"\bp6|export", words)
    is_basic = any(codes[down] == "D21X31" and value for codes, value in observations)
    use = "basic_use" if is_basic or "basic" in cube.title.lower() else "use"
    kinds = {"TOTAL": "supply" if is_supply else use, "IMP": "import_use"}
    for codes, value in observations:
        if kind := kinds.get(codes.get("stk_flow", "TOTAL")):
            yield (kind, codes[down], codes[across]), (codes, value)


def _oecd_places(
    cube: Cube, observations: list[Observation]
) -> Iterator[tuple[Place, Observation]]:
    """The OECD's form: each figure has a transaction, and an activity, a product or both."""
    transactions = cube.labels["transaction"]
    by_product = {
        c["transaction"] for c, v in observations if v and c.get("product", "") not in _ALL
    }
    for codes, value in observations:
        what, activity, product = (codes.get(k, "") for k in ("transaction", "activity", "product"))
        is_basic = codes.get("valuation") == "B"
        place = None
        if what == "P3S14" and "P3S14DC" in transactions:
            continue  # residents' spending anywhere; the table has spending on the territory
        if product in _ALL:
            if activity not in _ALL and what in _VALUE_ADDED:
                place = "use", what, activity
            elif activity in _ALL and not (what == "P7ADJ" and what in by_product):
                place = _CORNERS.get(what)
        elif (activity in _ALL) != (what in ("P1", "P2")):
            column = what if activity in _ALL else activity
            if what in _SUPPLIED:
                place = "supply", product, column
            elif what in _USED:
                place = "basic_use" if is_basic else "use", product, column
        if place:
            yield place, (codes, value)


def _layout(
    cubes: list[Cube], cells: dict[tuple[str, str], Observation], year: int | None
) -> Layout:
    """Lay out one table's cells: accounts in the order of their classification, then the rest."""
    down: dict[str, str] = {}
    across: dict[str, str] = {}
    for cube in cubes:
        rows, columns = _axes(cube) if "transaction" not in cube.labels else ("product", "activity")
        down |= cube.labels.get(rows, {})
        across |= cube.labels.get(columns, {})

    def ordered(labels: dict[str, str], k: int) -> list[str]:
        present = dict.fromkeys(place[k] for place in cells)
        codes = [code for code in dict.fromkeys([*labels, *present]) if code in present]
        return sorted(codes, key=lambda code: coverage(code) or (1000, 0))

    products, industries = ordered(down, 0), ordered(across, 1)
    figures: list[list[Cell]] = [
        [cells[row, column][1] if (row, column) in cells else "" for column in industries]
        for row in products
    ]
    return Layout(
        Grid(" with ".join(cube.source for cube in cubes), figures, addressed=False),
        {i: Heading((code, down.get(code, ""))) for i, code in enumerate(products)},
        {j: Heading((code, across.get(code, ""))) for j, code in enumerate(industries)},
        year,
        _unit(cubes[0], next(iter(cells.values()))[0]),
    )


def _unit(cube: Cube, codes: dict[str, str]) -> str | None:
    if unit := codes.get("unit"):
        return cube.labels["unit"][unit] or unit
    scale = {"3": "thousand", "6": "million", "9": "billion"}.get(codes.get("unit_mult", ""), "")
    return f"{codes.get('currency', '')} {scale}".strip() or None
