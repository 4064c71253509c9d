import pytest

from cge_model.data.sam.load import load_dataset
from cge_model.data.settings import DataSettings
from cge_model.errors import InputError
from tests.cge_model.data.economies import GOODS, economy, write

SAM = economy()
JOBS = {("flab", f"a{good}"): 1000.0 * (k + 1) for k, good in enumerate(GOODS)}


@pytest.fixture
def load(tmp_path):
    def loaded(**tables):
        for name, text in tables.items():
            (tmp_path / f"{name}.csv").write_text(text)
        paths = {name: str(tmp_path / f"{name}.csv") for name in tables}
        return load_dataset(DataSettings(path=write(tmp_path / "sam.csv", SAM), **paths))

    return loaded


@pytest.mark.parametrize(
    "text",
    [
        "activity,flab\n" + "".join(f"{a},{n}\n" for (_, a), n in JOBS.items()) + "Total,15000",
        "factor,activity,value\n" + "".join(f"{f},{a},{n}\n" for (f, a), n in JOBS.items()),
        f",{','.join(a.upper() for _, a in JOBS)}\nflab,1000,2000,3000,4000,5000",
        "activity,flab\n,thousands\n" + "".join(f"{a},{n / 1e3}\n" for (_, a), n in JOBS.items()),
        "sector;workers (thousands)\n"
        + "".join(f"{a};{n / 1e3:g}\n" for (_, a), n in JOBS.items()),
    ],
)
def test_employment_may_be_wide_long_or_turned(load, text):
    assert load(employment=text).factor_use == JOBS


def test_capital_stays_in_the_sams_unit(load):
    text = "activity,stock (million rand)\n" + "".join(f"{a},700\n" for _, a in JOBS)
    assert set(load(capital=text).factor_use.values()) == {700}


def test_population_heeds_its_unit_and_ignores_other_groups(load):
    text = 'Group,Code,Number (1000s of people),Share\nAll,all,"3,500",100\nR,HHD_R,"1,500",43\n'
    assert load(population=text + 'U,hhdu,"2,000",57').population == {"hhd-r": 1.5e6, "hhd-u": 2e6}


@pytest.mark.parametrize(
    ("title", "heading", "scale"),
    [
        *[("", f"population ({unit})", 1e3) for unit in ("000", "000s", "’000", "1 000", "miles")],
        ("", "population 000", 1e3),
        ("", "population (mn)", 1e6),
        ("", "population 2000", 1),
        ("Population by group (thousands)", "population", 1e3),
        ("Table 3: population in millions, 2019", "population", 1e6),
        ("Thousands of persons", "population", 1e3),
        ("The 59 million people of 2019", "population", 1),
        ("Households by income, in thousands of rand", "population", 1),
    ],
)
def test_the_unit_of_persons_may_stand_in_a_heading_or_a_title(load, title, heading, scale):
    data = load(population=f'"{title}"\n\nhousehold,{heading}\nhhd-r,15\nhhd-u,20\n')
    assert data.population == {"hhd-r": 15 * scale, "hhd-u": 20 * scale}
    assert any("Multiplied" in change for change in data.changes) == (scale > 1)


def test_tariffs_are_shared_out_by_rate_and_imports(load):
    text = "commodity,region,imports,exports,tariff\ncagr,EU,30,1,10%\ncagr,US,10,3,0.3\n"
    data = load(trade=text + "cpub,EU,5,0,0")
    assert data.trade.imports[0].tolist() == [0.75, 0.25]
    assert data.trade.exports[0].tolist() == [0.25, 0.75]
    assert data.trade.tariffs[0] == pytest.approx([0.5, 0.5])
    assert not data.trade.imports[1:].any()
    assert "imports of cpub" in data.changes[-1]


def test_the_faults_of_all_tables_are_reported_at_once(load):
    with pytest.raises(InputError) as refusal:
        load(
            employment="activity,flab\naagr,5\n",
            capital="activity,fcap\naagr,-5\n",
            population="household,population\nhhd-r,5\n",
            home_shares="activity,commodity,household,share\naagr,cagr,hhd-r,0.5\n",
            trade="commodity,region,imports,tarif\ncagr,EU,1,0.1\n",
        )
    for fault in (
        "paid by amin",
        "-5 cannot be",
        "population for hhd-u",
        "0.5, not 1",
        '"tariff"?',
    ):
        assert fault in str(refusal.value)
