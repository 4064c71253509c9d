"""Real SAMs, read as their publishers and users saved them."""

import subprocess
import sys

import pytest

from cge_model.data.sam.load import load_dataset
from cge_model.data.sam.sam import FACTORS, TAXES, Kind
from cge_model.data.sam.structure import gdp
from cge_model.data.settings import DataSettings
from cge_model.errors import InputError
from tests.cge_model.data.economies import economy, load_sam, write
from tests.small_economy import FAST, solve, standard

pytestmark = pytest.mark.slow

SOUTH_AFRICA = "SASAM-2015-Data-Resource.xlsx"
# GDP from incomes in the file's own cells, and how far the file's rounding leaves it open.
GDP = {
    "IFPRI_SAM_GHA_2019_SAM.csv": (356_474.7893, 1e-4),
    "IFPRI_SAM_ETH_2022_SAM.csv": (7_416.3291, 1e-4),
    "002_IFPRI_SAM_IDN_2018_SAM.csv": (14_809_439, 10),
    "002_IFPRI_SAM_KEN_2019_SAM.csv": (9_646, 10),
    "002_IFPRI_SAM_PHL_2018_SAM.csv": (18_880, 10),
    "MON_SAM08.dat": (6_548.0003, 2e-3),
    SOUTH_AFRICA: (4_051_420, 1e-3),
    "esage-2019-model.xlsx": (5_063.5372, 2e-3),
    "south-africa-2019-long.csv": (5_613_664.6, 1),
}


def settings(shared, name, **more):
    return DataSettings(path=str(shared / "data" / "sam" / name), **more)


@pytest.mark.parametrize("name", GDP)
def test_a_shock_runs_for_three_years_from_the_files_own_gdp(shared, name):
    given, (expected, rounding) = settings(shared, name), GDP[name]
    sam = load_sam(given)
    indirect = tuple(kind for kind in TAXES if kind is not Kind.DIRECT_TAX)
    earned = sam.block((*FACTORS, *TAXES), (Kind.ACTIVITY, Kind.COMMODITY)).sum()
    assert earned + sam.block(indirect, Kind.HOUSEHOLD).sum() == pytest.approx(expected, rel=1e-8)
    model = standard({"path": given.path}, shocks={"cut": {"tariff": {"scale": 0.5}}})
    model.prepare(FAST)
    results = solve(model)
    assert results["cut"]["macro.real_gdp"][0] == pytest.approx(expected, abs=rounding)
    assert results["cut"]["macro.real_imports"][3] > results["baseline"]["macro.real_imports"][3]


@pytest.mark.parametrize("name", [name for name in GDP if "IFPRI" in name])
def test_crops_eaten_mostly_at_home_keep_their_kinds(shared, name):
    sam = load_sam(settings(shared, name))
    for letter, kind in (("a", Kind.ACTIVITY), ("c", Kind.COMMODITY)):
        assert sam.names(kind) == tuple(a for a in sam.accounts if a[0] == letter and a != "atax")


def test_kenya_2014_has_a_sign_wrong(shared):
    with pytest.raises(InputError, match=r"\(GF193\).*is 213,904, and would be -213,904"):
        load_dataset(settings(shared, "Kenya_2014_SAM_0.xlsx"))


def test_separate_blocks_of_value_added_sales_and_trade_are_joined(shared):
    sam = load_dataset(settings(shared, "non-ifpri-structure.xlsx")).sam
    assert len(sam.names(Kind.ACTIVITY)) == len(sam.names(Kind.COMMODITY)) == 27
    assert gdp(sam) == pytest.approx(3_648_663 + 10_085_680 + 926_667 + 1_616_178)


def test_the_other_sheets_of_unu_widers_workbook(shared):
    data = load_dataset(settings(shared, SOUTH_AFRICA, layout="unu_wider"))
    assert sum(data.factor_use.values()) == pytest.approx(15_147_000)
    assert data.population["hhd-0"] == 9_543_243.9
    assert data.sam.labels["aagri"] == "Agriculture"
    re_exports = next(line for line in data.changes if "re-exports" in line)
    assert "cengt, cknit, coche, cairc, cgear (" in re_exports


def test_kenyas_population_is_matched_by_labels(shared):
    table = str(shared / "data" / "sam" / "003_IFPRI_SAM_KEN_2019_POP.csv")
    data = load_dataset(settings(shared, "002_IFPRI_SAM_KEN_2019_SAM.csv", population=table))
    assert (data.population["hhd-r1"], data.population["hhd-u5"]) == (9_266_000, 7_789_000)


def test_home_consumption_needs_no_names(shared, tmp_path):
    sam = load_sam(settings(shared, "IFPRI_SAM_ETH_2022_SAM.csv"))
    path = write(tmp_path / "sam.csv", sam, names=[f"z{i}" for i in range(len(sam.accounts))])
    found = load_sam(DataSettings(path=path))
    assert len(found.names(Kind.ACTIVITY)) == len(found.names(Kind.COMMODITY)) == 42


def test_kinds_of_south_africa_need_no_names(shared, tmp_path):
    sam = load_sam(settings(shared, SOUTH_AFRICA))
    path = write(tmp_path / "sam.csv", sam, names=[f"z{i}" for i in range(len(sam.accounts))])
    assert load_sam(DataSettings(path=path)).kinds == sam.kinds


def test_loading_imports_no_slow_library(tmp_path):
    code = (
        "import sys; from cge_model.data.sam.load import *;"
        "load_dataset(DataSettings(path=sys.argv[1]));"
        "print({'pandas', 'scipy', 'pyarrow'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", code, write(tmp_path / "sam.csv", economy())]
    assert subprocess.check_output(command, text=True).strip() == "set()"
