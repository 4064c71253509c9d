import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from cge_model.errors import InputError
from cge_model.protocol import Input
from runners.design.history import read_history
from runners.plan.planning import make_plan
from tests.studies import drawn, refusal, uniform, write
from tests.toy_model import ToyModel

KEY, OTHER = "weather.scale", "prices.scale"
CROPS, YEARS = ("maize", "rice", "roses"), tuple(map(str, range(2021, 2027)))
LOGNORMAL = {"distribution": "lognormal", "median": 1, "sigma": 0.2, "each": "year"}
HISTORY = {1990: (0.6, 0.8), 1991: (1.0, 1.1), 1992: (1.3, 1.05), 1993: (1.1, 0.95), 1994: (0.9, 1)}
WIDE = "year,maize,rice\n" + "".join(f"{y},{a},{b}\n" for y, (a, b) in HISTORY.items())


class WithYears(ToyModel):
    def __init__(self, settings):
        super().__init__(settings)
        size = Input(np.ones((3, 6)), {"activity": CROPS, "year": YEARS}, low=0, strict=True)
        self.inputs |= {KEY: size, OTHER: size}


def plan(vary, **design):
    model = {"_target_": f"{__name__}.WithYears"}
    return make_plan({"model": model, "design": {"vary": vary, "draws": 4096, **design}})


def resampled(text=WIDE, **more):
    write(Path("history.csv"), text)
    return plan({KEY: {"resample": "history.csv", **more}})


def sizes(made, key=KEY):
    """Shaped (crop, year, draw)."""
    return made.batch(range(made.draws.stop)).varied[key]


def test_resampled_years_keep_the_tables_rows_and_so_its_correlations():
    maize, rice, roses = sizes(resampled())
    assert set(zip(maize.flat, rice.flat, strict=True)) == set(HISTORY.values())
    expected = np.corrcoef(np.array(list(HISTORY.values())).T)[0, 1]
    assert np.corrcoef(maize.ravel(), rice.ravel())[0, 1] == pytest.approx(expected, abs=1e-3)
    assert abs(np.corrcoef(maize) - np.eye(6)).max() < 0.02
    assert (roses == 1).all()


def test_with_persistence_a_resampled_year_runs_on_and_all_stay_equally_likely():
    maize = sizes(resampled(persistence=0.6))[0]
    taken = (maize[..., None] == [row[0] for row in HISTORY.values()]).argmax(axis=-1)
    assert (np.diff(taken, axis=0) % 5 == 1).mean() == pytest.approx(0.6 + 0.4 / 5, abs=0.01)
    assert np.bincount(taken[-1]) / 4096 == pytest.approx([0.2] * 5, abs=0.02)


@pytest.mark.parametrize(
    "text",
    [
        "Yields, trend = 1\n\n;rice;maize\n"
        + "".join(f"{y};{b};{a}\n".replace(".", ",") for y, (a, b) in reversed(HISTORY.items())),
        "crop," + ",".join(map(str, HISTORY)) + "\nmaize,.6,1,1.3,1.1,.9\nrice,.8,1.1,1.05,.95,1",
        "crop,year,yield\n"
        + "".join(f"maize,{y},{a}\nrice,{y},{b}\n" for y, (a, b) in HISTORY.items()),
        WIDE.replace("rice\n", "rice,Notes\n").replace("0.8\n", "0.8,drought\n"),
    ],
    ids=["semicolons", "across", "long", "remarks"],
)
def test_a_history_means_the_same_however_it_is_laid_out(text):
    assert resampled(text).study_id == resampled().study_id
    assert resampled(WIDE.replace("0.6", "0.7")).study_id != resampled().study_id


def test_a_heading_may_be_a_glob_or_stand_for_every_account():
    maize, rice, roses = sizes(resampled(WIDE.replace("maize,rice", "r*,rice")))
    assert ((maize == 1).all(), rice.min(), roses.min()) == (True, 0.8, 0.6)
    every = sizes(resampled("year,value\n1990,0.8\n1991,1.2"))
    assert (every == every[0]).all()
    assert set(every.flat) == {0.8, 1.2}


@pytest.mark.parametrize("persistence", [None, 0.7, -0.5])
def test_each_year_keeps_its_distribution_and_follows_the_last_as_stated(persistence):
    found = sizes(plan({KEY: LOGNORMAL | {"persistence": persistence}}))
    assert (found == found[0]).all()
    logs = np.log(found[0])
    assert all(stats.kstest(year, "norm", (0, 0.2)).statistic < 0.015 for year in logs)
    lags = abs(np.subtract.outer(range(6), range(6)))
    assert np.corrcoef(logs) == pytest.approx((persistence or 0.0) ** lags, abs=0.015)


def test_two_persistent_series_can_move_together():
    entry, pair = LOGNORMAL | {"persistence": 0.7}, [{"inputs": [KEY, OTHER], "rank": 0.5}]
    made = plan({KEY: entry, OTHER: entry}, correlations=pair)
    for one, other in zip(sizes(made)[0], sizes(made, OTHER)[0], strict=True):
        assert stats.spearmanr(one, other).statistic == pytest.approx(0.5, abs=0.02)
    assert "the same" in refusal(plan, {KEY: entry, OTHER: LOGNORMAL}, correlations=pair)


@pytest.mark.parametrize("method", ["random", "latin_hypercube", "sobol", "saltelli"])
def test_a_series_is_one_input_and_the_same_in_any_batch_or_process(method):
    write(Path("history.csv"), WIDE)
    series = {
        KEY: {"resample": "history.csv", "persistence": 0.3},
        OTHER: LOGNORMAL | {"persistence": 0.5},
    }
    made = plan(series, method=method, draws=16)
    assert made.record["design"]["groups"] == [OTHER, KEY]
    assert made.draws.stop == 16 * (4 if method == "saltelli" else 1)
    elsewhere = pickle.loads(pickle.dumps(made.layout))
    for key in series:
        alone = elsewhere.realise(np.array([11, -1]))[1][key]
        np.testing.assert_array_equal(alone[..., 0], sizes(made, key)[..., 11])
        assert (alone[..., 1] == 1).all()
    assert {f"{KEY}.rice.2023", f"{OTHER}.2026"} < set(drawn(made))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("maize", "maiz", 'history.csv: no activity or year matches "maiz". Did you mean "maize"'),
        ("1.05", "n/a", 'row 4, column "rice": expected a number'),
        ("1.05", "", 'row 4, column "rice": expected a number, not an empty cell'),
        ("1.05", "-1", 'row 4, column "rice": -1 is out of range'),
        ("1993", "1992", 'row 5, column "maize": maize has a value for 1992 already'),
        ("1994", "Average", "row 6"),
        ("maize,rice", "r*,*e", "neither is more specific"),
    ],
)
def test_a_fault_in_the_history_is_named_with_its_place(old, new, message):
    assert message in refusal(resampled, WIDE.replace(old, new))


def test_a_history_of_raw_yields_gets_a_warning():
    assert not resampled().warnings
    assert "a normal year is 1" in resampled("year,maize\n1990,2.1\n1991,3.4").warnings[0]


@pytest.mark.parametrize(
    ("vary", "design", "message"),
    [
        ({"elasticities.cet": LOGNORMAL}, {}, "the same in every year"),
        ({KEY: uniform(persistence=0.5)}, {}, "Add `each: year`"),
        ({KEY: uniform(each="yearly")}, {}, "year for each year"),
        ({KEY: LOGNORMAL | {"persistence": 1}}, {}, "persistence"),
        ({KEY: LOGNORMAL | {"persistence": 0.5}}, {"method": "stroud"}, "cannot draw random years"),
        ({KEY: LOGNORMAL | {"resample": "history.csv"}}, {}, "not both"),
        ({KEY: {"resample": "histroy.csv"}}, {}, 'Did you mean "history.csv"'),
        ({KEY: {"distribution": "normal", "mean": 1, "sd": 0.4, "each": "year"}}, {}, "above 0"),
        ({"elasticities.cet": {"error": 0.1}}, {}, "data.cells alone"),
    ],
)
def test_a_series_that_cannot_be_drawn_is_refused(vary, design, message):
    write(Path("history.csv"), WIDE)
    assert message in refusal(plan, vary, **design)


@pytest.mark.parametrize("years", ["2001 2002* 2003", "1998/99 1999/2000 2000/01"])
@pytest.mark.parametrize("summary", ["Std dev", "2001-2003", "Trend 2001"])
def test_a_row_of_statistics_is_no_historical_year(tmp_path, years, summary):
    path, rows = tmp_path / "yields.csv", "".join(f"{year},1.1\n" for year in years.split())
    path.write_text(f"year,food\n{rows}")
    assert read_history(str(path)).years == tuple(years.split())
    path.write_text(f"year,food\n{rows}{summary},0.07\n")
    with pytest.raises(InputError, match=r"row 5.*belongs to no year"):
        read_history(str(path))
