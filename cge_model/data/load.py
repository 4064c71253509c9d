"""From the `data` block of a study to what a model is calibrated to."""

from pathlib import Path

from cge_model.data import sides
from cge_model.data.dataset import Dataset
from cge_model.data.gaps import without_gaps
from cge_model.data.prepare import prepare
from cge_model.data.prepare.ledger import Ledger
from cge_model.data.reading import read_sam
from cge_model.data.sam import Kind, Sam
from cge_model.data.settings import DataSettings
from cge_model.data.tables import read_table


def load_sam(settings: DataSettings) -> Sam:
    """The file's own cells, with a kind for every account. They need not balance."""
    return read_sam(settings).sam


def load_dataset(settings: DataSettings) -> Dataset:
    """Read, check and prepare a SAM and the tables beside it."""
    reading = read_sam(settings)
    matrix, rounding = without_gaps(reading.matrix, settings.tolerance, settings.path)
    ledger = Ledger(matrix, reading.inference.kinds)
    prepare(ledger)
    sam, changes = ledger.sam(), [*reading.notes, *rounding, *ledger.changes]
    use = {}
    for path, kinds in ((settings.employment, (Kind.LABOUR,)), (settings.capital, (Kind.CAPITAL,))):
        if path:
            quantities, left_out = sides.factor_use(read_table(path, settings.decimal), sam, kinds)
            use |= quantities
            changes += left_out
    return Dataset(
        sam,
        settings.year,
        settings.name or Path(reading.book.name).stem,
        settings.unit,
        settings.notes,
        tuple(changes),
        use,
        sides.population(read_table(settings.population), sam) if settings.population else {},
        sides.home_shares(read_table(settings.home_shares), sam) if settings.home_shares else {},
    )
