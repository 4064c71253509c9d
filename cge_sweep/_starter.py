"""The study that `cge init` writes, fitted to the data's accounts, for any bundled model."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import jinja2

from cge_model.data.balancing.imbalances import quoted
from cge_model.data.database.formats.parquet import read_parquet
from cge_model.data.database.load import load_database
from cge_model.data.sam.accounts import accounts_csv
from cge_model.data.sam.load import dataset_from
from cge_model.data.sam.reading import read_sam
from cge_model.data.sam.sam import FACTORS, Kind, Sam
from cge_model.data.settings import DataSettings
from cge_model.errors import InputError, listing
from cge_model.ramsey.mapping import sectors_of, skills_of
from runners.config.compose import Composer
from runners.config.files import as_written, map_files
from runners.config.overrides import literal_override
from runners.config.study import build_model, check_keys
from runners.config.tree import Tree, look_up, split_key
from runners.config.yaml_text import write_yaml
from runners.plan.first_policy import FIRST_POLICIES, with_policy_that_applies
from runners.plan.planning import build_central

MODELS = ("standard", "monash", "ramsey")
_TEMPLATES = Path(__file__).with_name("starters")
_VARIED = {
    "standard": ("armington", "cet", "value_added"),
    "monash": ("armington", "value_added", "export_demand"),
    "ramsey": ("armington", "cet", "trade_spillover", "domestic_spillover"),
}
_OTHER_CLOSURES: dict[str, dict[str, Any]] = {
    "standard": {"closure.investment": "balanced_uniform", "closure.government": "uniform_tax"},
    "monash": {"closure.swaps": ["f3tax_cs = deficit_share"]},
    "ramsey": {},
}


@dataclass(frozen=True)
class Starter:
    """The texts to write, and what to tell the user."""

    study: str
    accounts: str
    """Empty where the data has an account map already, is bundled, or is no SAM."""
    notes: tuple[str, ...]
    problem: str
    """Why the model cannot be calibrated yet, if it cannot."""


def starter(composer: Composer, path: Path, accounts: str, schema: str) -> Starter:
    """Write a study that is to stand at `path`, beside the files `accounts` and `schema`.

    `composer` is that of a bare run on the data.
    """
    composed = composer.central()
    model, preset = str(composed.chosen["model"]), composed.chosen.get("data")
    settings: Any = check_keys(composed)[1]
    data: DataSettings = settings.data
    blocks = map_files(settings.model_dump(mode="json"), lambda file: _relative(file, path.parent))
    account_map = ""
    if model == "monash" and _is_database(Path(data.path)):
        database = load_database(data)
        kinds = ("industry", "commodity", "occupation", "household")
        members = (
            database.industries,
            database.commodities,
            database.occupations,
            database.households,
        )
        about: Tree = {"names": dict(zip(kinds, members, strict=True))}
        notes = (*database.changes, *database.warnings)
    else:
        reading = read_sam(data)
        sam, notes = reading.sam, (*reading.notes, *reading.warnings)
        with suppress(InputError):  # building the model meets it again
            dataset = dataset_from(reading, data)
            sam, notes = dataset.sam, (*dataset.changes, *dataset.warnings)
        about = _about_sam(sam, model) | {"is_own_sam": not preset}
        if as_written(data.path) == data.path and data.accounts is None:
            account_map = accounts_csv(reading.sam, reading.doubts)

    policy, problem, closures = None, "", _OTHER_CLOSURES[model]
    try:
        composer, _, policy = with_policy_that_applies(composer, build_central(composer)[0])
        closures = {key: other for key, other in closures.items() if _allows(composer, key, other)}
    except InputError as error:
        problem = str(error)
    policy = policy or (problem and about.get("likely_policy")) or next(iter(FIRST_POLICIES))

    typed = [key.removeprefix("data.") for key in composer.fixed_keys if key.startswith("data.")]
    text = _template(model).render(
        blocks | about,
        model=model,
        name=quoted(_in_comment([path.name])),
        schema=schema,
        preset=preset,
        off="# " if preset else "",
        given={key: blocks["data"][key] for key in typed if key in blocks["data"]},
        accounts=accounts if account_map else None,
        shock=(policy, *FIRST_POLICIES[policy]),
        varied=_VARIED[model],
        axes={key: [look_up(blocks, split_key(key)), other] for key, other in closures.items()},
    )
    return Starter(text + "\n", account_map, notes, problem)


def _template(model: str) -> jinja2.Template:
    loader = jinja2.FileSystemLoader(_TEMPLATES)
    environment = jinja2.Environment(
        loader=loader, trim_blocks=True, lstrip_blocks=True, autoescape=False
    )
    environment.filters |= {"yaml": partial(write_yaml, inline=True), "listing": _in_comment}
    return environment.get_template(f"{model}.yaml.jinja")


def _is_database(path: Path) -> bool:
    suffix = path.suffix.lower()
    return suffix == ".har" or (suffix == ".parquet" and read_parquet(path) is not None)


def _about_sam(sam: Sam, model: str) -> Tree:
    """What a template needs to know of a SAM's accounts."""
    names = {kind.value: sam.names(kind) for kind in Kind}
    imports = sam.paid(Kind.COMMODITY, to=Kind.REST_OF_WORLD)
    about: Tree = {
        "names": names,
        "factors": sam.names(*FACTORS),
        "commodity": names["commodity"][imports.argmax()] if imports.any() else None,
    }
    if not sam.names(Kind.TARIFF):  # all that there is to go by, where no model can be built yet
        is_taxed = model == "standard" and sam.names(Kind.SALES_TAX)
        about["likely_policy"] = "lower_sales_tax" if is_taxed else "dearer_imports"
    if model == "monash":
        about["names"] = {k: names[k] for k in ("activity", "commodity", "labour", "household")}
    if model == "ramsey":
        about["groups"] = {}
        with suppress(InputError):
            groups = [*sectors_of(sam, {}, []), *skills_of(sam, {}, [])]
            about["groups"] = dict(zip([*names["activity"], *names["labour"]], groups, strict=True))
    return about


def _allows(composer: Composer, key: str, value: Any) -> bool:
    """Whether the data has what another closure needs, such as a tax that can adjust."""
    try:
        build_model(composer.overridden(literal_override(key, value)).central())
    except InputError:
        return False
    return True


def _relative(file: str, folder: Path) -> str:
    """A path that still holds when the study moves with its data."""
    if as_written(file) != file:
        return as_written(file)
    try:
        relative = Path(os.path.relpath(file, folder.resolve()))
    except ValueError:  # on another drive
        return Path(file).as_posix()
    return (relative if relative.parts.count("..") <= 2 else Path(file)).as_posix()


def _in_comment(names: Sequence[str]) -> str:
    return " ".join(listing(list(names)).split()) or "none"
