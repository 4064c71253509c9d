import jsonschema
import pytest
import yaml

from cge_model.standard.model import StandardModel
from runners.config.defaults.search_path import CONF
from runners.config.schema import study_schema
from tests.studies import config, uniform

SCHEMA = study_schema(StandardModel)
VALIDATOR = jsonschema.Draft202012Validator(SCHEMA)


def test_the_schema_is_one_and_describes_the_keys():
    VALIDATOR.check_schema(SCHEMA)
    assert (
        "imports"
        in SCHEMA["$defs"]["StandardElasticities"]["properties"]["armington"]["description"]
    )


@pytest.mark.parametrize(
    "study",
    [
        {"solver": "ipopt", "baseline": "static", "data": {"year": 2000}, "runner.workers": 2},
        {"design": {"vary": {"elasticities": {"cet": uniform()}, "closure.numeraire": ["dpi"]}}},
        {"shocks": {"a": {"tariff": [{"scale": 1, "of": "cx", "from": 2}]}}, "subtotals": "a"},
        {"analysis": {"poverty_lines": 992, "groups": {"farms": "a*"}}, "store": {"years": [2]}},
        yaml.safe_load((CONF / "study" / "oil_price.yaml").read_text(encoding="utf-8")),
    ],
)
def test_valid_studies_pass(study):
    VALIDATOR.validate(study)


def test_a_study_in_full_passes():
    VALIDATOR.validate(config())


@pytest.mark.parametrize(
    "study",
    [
        {"yaers": 3},
        {"closure": {"investment": "none"}},
        {"shocks": {"a": {"tarif": {"scale": 1}}}},
        {"design": {"vary": {"elasticities.cet": uniform(distribution="flat")}}},
    ],
)
def test_mistakes_are_marked(study):
    assert not VALIDATOR.is_valid(study)
