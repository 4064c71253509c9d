import pytest

from tests.studies import drawn, refusal, toy, uniform

CET = "elasticities.cet"


def normal(mean, sd, **more):
    return {"distribution": "normal", "mean": mean, "sd": sd, **more}


@pytest.mark.parametrize(
    ("entry", "design", "message"),
    [
        (
            uniform(-0.001, 5),
            {"draws": 2},
            "it reaches -0.001, but elasticities.cet must be above 0",
        ),
        (uniform(-1, 5, apply="scale"), {}, "it reaches -1, which turns 2 into -2"),
        ([1, 0], {}, "it lists 0"),
        (uniform(0, 1), {"method": "grid"}, "draw 0 gives 0"),
        (normal(1, 2), {"method": "stroud"}, "draw 0 gives -1"),
        ({"distribution": "lognormal", "median": 1, "sigma": 1000}, {}, "must be above 0"),
    ],
)
def test_an_invalid_value_is_caught_before_the_run(entry, design, message):
    assert message in refusal(toy, {CET: entry}, **design)


def test_an_unbounded_distribution_is_judged_by_its_very_draws():
    free = drawn(toy({"ishigami.x1": normal(3, 1)}, draws=4096))["ishigami.x1"]
    first = free.index[free <= 0][0]
    assert toy({CET: normal(3, 1)}, draws=int(first)).draws.stop == first
    assert f"draw {first} gives {free[first]:g}" in refusal(toy, {CET: normal(3, 1)}, draws=4096)


def test_a_bound_may_touch_an_open_range():
    assert drawn(toy({CET: uniform(0, 1)}))[CET].min() > 0


def test_sweeps_are_checked_alone_and_under_a_scale():
    assert "it lists -1" in refusal(toy, {}, f"{CET}=1,-1")
    vary = {"baseline.growth": uniform(1, 3, apply="scale")}
    assert "turns -0.5 into -1.5" in refusal(toy, vary, "baseline.growth=0.1,-0.5")


def test_all_invalid_inputs_are_named_at_once():
    message = refusal(toy, {CET: normal(0, 1), "elasticities.armington": normal(0, 1, each=True)})
    assert len(message.splitlines()) == 2


def test_scaling_zero_is_pointed_out():
    assert "scales only zeros" in toy({"ishigami.x1": uniform(apply="scale")}).warnings[0]
