"""From the `data` block of a study to what a model is calibrated to."""

from pathlib import Path

from cge_model.data.balancing.imbalances import without_gaps
from cge_model.data.sam.classify.plausibility import oddities
from cge_model.data.sam.dataset import Dataset
from cge_model.data.sam.prepare import prepare
from cge_model.data.sam.prepare.ledger import Ledger
from cge_model.data.sam.reading import KindsError, Reading, read_sam
from cge_model.data.sam.sam import Kind
from cge_model.data.sam.satellite import satellite_accounts, unu_wider
from cge_model.data.sam.satellite.partners import partner_shares, read_trade
from cge_model.data.settings import DataSettings
from cge_model.errors import InputError, Problems
from cge_model.io.tables import InputTable, read_table


def load_dataset(settings: DataSettings) -> Dataset:
    """Read, check and prepare a SAM and the tables beside it."""
    return dataset_from(read_sam(settings), settings)


def dataset_from(reading: Reading, settings: DataSettings) -> Dataset:
    """Prepare a SAM that has been read, and add the tables beside it."""
    problems = Problems()
    matrix, rounding = reading.matrix, list[str]()
    with problems.noted():
        matrix, rounding = without_gaps(matrix, settings.tolerance, settings.path)
    ledger = Ledger(matrix, reading.inference.kinds)
    try:
        reading.require_plausible()
        prepare(ledger)
    except InputError as error:
        raise KindsError(
            "\n\n".join([*problems.messages, f"{error}\n{reading.remedy()}"])
        ) from None
    problems.refuse()
    sam, changes = ledger.sam(), [*reading.notes, *rounding, *ledger.changes]
    warnings = (*reading.warnings, *oddities(sam))
    if settings.cells:
        from cge_model.data.sam.perturb import perturbed_sam  # SciPy is slow to import

        sam = perturbed_sam(sam, settings.cells)
    employment, capital, population, home_shares, trade = {}, {}, {}, {}, None

    def table(path: str) -> InputTable:
        return read_table(path, settings.decimal)

    with problems.noted():
        if settings.employment:
            employment = satellite_accounts.factor_use(
                table(settings.employment), sam, Kind.LABOUR, changes
            )
        elif settings.layout:
            employment = unu_wider.employment(reading.book, sam, changes)
    with problems.noted():
        if settings.capital:
            capital = satellite_accounts.factor_use(
                table(settings.capital), sam, Kind.CAPITAL, changes
            )
    with problems.noted():
        if settings.population:
            population = satellite_accounts.population(table(settings.population), sam, changes)
        elif settings.layout:
            population = unu_wider.persons(reading.book, sam, changes)
    with problems.noted():
        if settings.home_shares:
            home_shares = satellite_accounts.home_shares(table(settings.home_shares), sam)
    with problems.noted():
        if settings.trade:
            trade = read_trade(table(settings.trade), sam, changes)
        elif ledger.partners:
            trade = partner_shares(sam, *ledger.trade_by_partner())
    problems.refuse()
    return Dataset(
        sam=sam,
        year=settings.year,
        name=settings.name or Path(reading.book.name).stem,
        unit=settings.unit,
        notes=settings.notes,
        changes=tuple(changes),
        warnings=warnings,
        factor_use=employment | capital,
        population=population,
        home_shares=home_shares,
        trade=trade,
        dropped=frozenset(matrix.accounts).difference(sam.accounts),
    )
