"""Trade by partner, from a table beside the SAM or from several rest-of-world accounts."""

from collections.abc import Sequence

import numpy as np

from cge_model.data.sam.dataset import RegionalTrade
from cge_model.data.sam.lookup import TableReader
from cge_model.data.sam.sam import Kind, Sam
from cge_model.errors import listing
from cge_model.inputs.flows import share
from cge_model.io.matrix import is_total
from cge_model.io.tables import InputTable
from cge_model.protocol import Array

_FIELDS = ("imports", "exports", "tariff", "import_margin", "export_margin")


def read_trade(table: InputTable, sam: Sam, changes: list[str]) -> RegionalTrade:
    """Read the partners' flows and rates, and fit them to the SAM's totals."""
    reader, goods = TableReader(table), sam.names(Kind.COMMODITY)
    commodity, region = table.column("commodity"), table.column("region", "partner")
    columns = [table.find(name, name.removesuffix("s"), f"{name}s") for name in _FIELDS]
    if columns[0] is None and columns[1] is None:
        table.column("imports")
    reader.no_numbers_but(commodity, region, *columns, known=_FIELDS)
    regions: dict[str, str] = {}
    entries = []
    for i in range(len(table.lines)):
        good = reader.account(i, commodity, goods, "commodity")
        partner = regions.setdefault(table.text(i, region).casefold(), table.text(i, region))
        if good and not partner:
            reader.fault(i, region, "name the region.")
        if good and not is_total(partner):
            entries.append(((good, partner), [reader.number(i, j) for j in columns]))
    given = reader.unique(entries)
    reader.refuse()
    names = tuple(dict.fromkeys(partner for _, partner in given))
    flows = np.zeros((len(_FIELDS), len(goods), len(names)))
    for (good, partner), values in given.items():
        flows[:, goods.index(good), names.index(partner)] = values
    trade = partner_shares(sam, names, *flows)
    unused = [
        f"{word} of {good}"
        for word, stated, kept in (
            ("imports", flows[0], trade.imports),
            ("exports", flows[1], trade.exports),
        )
        for good, lost in zip(goods, stated.any(axis=1) & ~kept.any(axis=1), strict=True)
        if lost
    ]
    if unused:
        changes.append(f"Left out of {table.source}, as the SAM has none: {listing(unused)}.")
    return trade


def partner_shares(
    sam: Sam,
    regions: Sequence[str],
    imports: Array,
    exports: Array,
    tariff: Array | float = 1.0,
    import_margin: Array | float = 1.0,
    export_margin: Array | float = 1.0,
) -> RegionalTrade:
    """Share out the SAM's totals by flows and ad valorem rates, each by commodity and region."""

    def split(total: Array, trade: Array, rate: Array | float = 1.0) -> Array:
        weights = trade * rate
        weights = np.where(weights.any(axis=1, keepdims=True), weights, trade)
        return share(weights, weights.sum(axis=1, keepdims=True)) * (total != 0)[:, None]

    imports = split(sam.paid(Kind.COMMODITY, to=Kind.REST_OF_WORLD), imports)
    exports = split(sam.received(Kind.COMMODITY, of=Kind.REST_OF_WORLD), exports)
    return RegionalTrade(
        tuple(regions),
        imports,
        split(sam.paid(Kind.COMMODITY, to=Kind.TARIFF), imports, tariff),
        split(sam.paid(Kind.COMMODITY, to=Kind.MARGIN_IMPORT), imports, import_margin),
        exports,
        split(sam.paid(Kind.COMMODITY, to=Kind.MARGIN_EXPORT), exports, export_margin),
    )
