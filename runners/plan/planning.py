"""From a study and its overrides to a checked plan."""

import dataclasses
import itertools
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cge_model.errors import InputError, Problems, listing
from cge_model.settings import SolverSettings
from runners.config.compose import Composer
from runners.config.files import INPUTS, InputFiles, map_files
from runners.config.overrides import literal_override
from runners.config.settings.design import DesignSettings
from runners.config.settings.study import StudySettings
from runners.config.study import Overrides, Source, calibrate_model, check_keys, open_study
from runners.config.tree import look_up, split_key
from runners.design import points
from runners.design.factors import Factor
from runners.design.layout import DrawLayout, Variant
from runners.design.ranges import idle_factors, range_problems
from runners.design.reading import Factors, Reader, as_label
from runners.design.sample import NO_SAMPLE, Sample, count_rows, make_sample
from runners.plan import identity, provenance
from runners.plan.assumptions import plan_assumptions
from runners.plan.first_policy import describe_replacement, with_policy_that_applies
from runners.plan.plan import Plan
from runners.plan.policies import list_policies
from runners.plan.variants import (
    BuiltModel,
    Variants,
    build_variants,
    effects_in,
    shared_columns,
    shared_description,
)
from runners.store.record import FILE as RECORD_FILE
from runners.store.record import checksum

MAX_SCENARIOS = 20_000_000
MAX_STUDIES = 100
RESULTS = "results"


def make_plan(study: Source = None, overrides: Overrides = (), conf: Sequence[Path] = ()) -> Plan:
    """Check everything that can be checked without solving, raising `InputError`."""
    with opened(study, overrides, conf) as composer:
        if swept := composer.separate_sweeps():
            raise InputError(
                f"{listing(list(swept))}: each value is a study of its own, and only `run` takes "
                "several. Give one value."
            )
        return _plan_of(study, composer)


def make_plans(
    study: Source = None, overrides: Overrides = (), conf: Sequence[Path] = ()
) -> list[Plan]:
    """Like `make_plan`, with a study for each value of `years` or of an experiment that is swept.

    Studies that would share an output go to folders within it, such as `years=10`.
    """
    with opened(study, overrides, conf) as composer:
        swept = composer.separate_sweeps()
        if not swept:
            return [_plan_of(study, composer)]
        if (count := math.prod(map(len, swept.values()))) > MAX_STUDIES:
            raise InputError(
                f"{listing(list(swept))}: each value is a study of its own, and the limit is "
                f"{MAX_STUDIES}, not {count:,}. List fewer values."
            )
        for key, values in swept.items():
            if len(set(map(str, values))) < len(values):
                raise InputError(f"{key}: a value is listed twice.")
    plans = {}
    for combination in itertools.product(*swept.values()):
        fixed = dict(zip(swept, combination, strict=True))
        name = ",".join(f"{key}={value}" for key, value in fixed.items())
        one = composer.overridden(*(literal_override(key, value) for key, value in fixed.items()))
        try:
            plans[name.replace("/", ".")] = _plan_of(study, one)
        except InputError as error:
            lines = one.locate(str(error)).splitlines()
            raise InputError("\n  ".join([f"With {name}, which is swept:", *lines])) from None
    outputs = [plan.output for plan in plans.values()]
    return [
        plan if outputs.count(plan.output) == 1 else _within_output(plan, name)
        for name, plan in plans.items()
    ]


def plan_again(composer: Composer) -> Plan:
    """The plan that a composer was taken from, but for its default output and its warnings."""
    return _plan(composer, *build_central(composer), "study")


def _within_output(plan: Plan, folder: str) -> Plan:
    if "://" not in plan.output:
        return dataclasses.replace(plan, output=str(Path(plan.output) / folder))
    url, mark, options = plan.output.partition("?")
    return dataclasses.replace(plan, output=f"{url.rstrip('/')}/{folder}{mark}{options}")


def _plan_of(study: Source, composer: Composer) -> Plan:
    central, settings = build_central(composer)
    composer, central, policy = with_policy_that_applies(composer, central)
    is_file = study is not None and not isinstance(study, Mapping)
    name = Path(str(study)).stem if is_file else policy or central.composed.chosen.get("study")
    plan = _plan(composer, central, settings, (name or "study").rpartition("/")[2])
    said = [describe_replacement(policy)] if policy else []
    return dataclasses.replace(plan, warnings=(*said, *plan.warnings))


@contextmanager
def opened(study: Source, overrides: Overrides, conf: Sequence[Path] = ()) -> Iterator[Composer]:
    """Open a study, and give the problems found in the block their file and line."""
    composer = open_study(study, overrides, conf)
    try:
        yield composer
    except InputError as error:
        raise InputError(composer.locate(str(error))) from None


def build_central(composer: Composer) -> tuple[BuiltModel, StudySettings]:
    """The model with no input varied, at the first value of each axis."""
    composed = composer.central()
    settings, blocks = check_keys(composed)
    return BuiltModel(composed, blocks, calibrate_model(composed, settings, blocks)), settings


def _plan(composer: Composer, central: BuiltModel, settings: StudySettings, name: str) -> Plan:
    files, problems = InputFiles(), Problems()
    config = map_files(central.composed.in_full(settings, central.settings), files.portable)
    del config["output"]  # a folder of results can move
    with problems.noted():
        policies = list_policies(central.model.edits, settings.subtotals)
    with problems.noted():
        analysis = settings.analysis.resolve(settings.store.cut(central.model.description))
    with problems.noted():
        reader = Reader(composer, central.composed, central.model.inputs, _Labels(files))
        factors = reader.read(settings.design)
    problems.refuse()

    _check_size(1, factors.axes, len(policies))
    variants = build_variants(composer, central, factors)
    stored = shared_description(variants.models, settings.store)
    layout = _layout(settings.design, factors, variants, len(policies), _Labels(files))
    for problem in range_problems(layout):
        problems.add(problem)
    problems.refuse()

    models = [identity.model_identity(built, files) for built in variants.models]
    design = identity.design_identity(layout, factors, files)
    whole = identity.study_identity(models, variants, design, settings)
    record = {
        "study_id": checksum(whole),
        "config": config,
        "variants": provenance.variant_records(variants, files),
        "model": dataclasses.asdict(stored),
        "policies": [{"name": n, **dataclasses.asdict(p)} for n, p in policies.items()],
        "design": provenance.design_record(layout, settings.design),
        "analysis": analysis.record,
        "seed": settings.design.seed,
        "inputs": {copy: files.hash(path) for copy, path in files.copies().items()},
        "packages": provenance.package_versions(),
        "identity": whole,
    }
    survey = {"survey.parquet": analysis.survey} if analysis.survey else {}
    warnings = [
        *(text for built in variants.models for text in built.composed.warnings),
        *stored.warnings,
        *factors.warnings,
        *layout.sample.warnings,
        *idle_factors(layout),
        *_unused_settings(settings.design, layout),
    ]
    return Plan(
        models=tuple(built.model for built in variants.models),
        stored=stored,
        policies=policies,
        solver=settings.solver,
        runner=settings.runner,
        output=settings.output or _default_output(name, record, settings.solver),
        record=json.loads(json.dumps(record)),
        files={**files.copies(), **survey},
        warnings=tuple(dict.fromkeys(warnings)),
        layout=layout,
        identities=models,
        assumptions=plan_assumptions(composer, variants, layout, settings.analysis.assumptions),
        digests=[identity.scenario_digests(model, design, policies) for model in models],
    )


@dataclasses.dataclass(frozen=True)
class _Labels:
    """Shows a key's value with each file under the name of its copy."""

    files: InputFiles

    def __call__(self, key: str, value: Any) -> Any:
        return as_label(map_files(value, self._name, split_key(key)))

    def own(self, built: BuiltModel, key: str) -> Any:
        """What a model has under a key, or the preset that it has for a group."""
        own = built.composed.chosen.get(key) or look_up(built.blocks, split_key(key))
        return self(key, own)

    def _name(self, path: str) -> str:
        return self.files.portable(path).removeprefix(f"{INPUTS}/")


def _layout(
    design: DesignSettings, factors: Factors, variants: Variants, policies: int, labels: _Labels
) -> DrawLayout:
    effects = [effects_in(built, factors) for built in variants.models]
    columns = shared_columns(factors, variants.models, effects)
    sample = NO_SAMPLE
    if design.correlations and (factors.table is not None or not columns):
        raise InputError("design.correlations: nothing is sampled, so nothing can be correlated.")
    if (table := factors.table) is not None:
        _check_size(table.shape[1] + 1, factors.axes, policies)
        sample = Sample("table", table.shape[1], columns, points.listed(table))
    elif columns:
        _check_size(count_rows(design, columns) + 1, factors.axes, policies)
        sample = make_sample(design, columns)
    choices = [factor.key for factor in factors.sampled if factor.is_choice]
    models = [
        Variant(some, {key: labels.own(built, key) for key in choices})
        for built, some in zip(variants.models, effects, strict=True)
    ]
    return DrawLayout(factors.axes, sample, models, variants.lookup)


def _check_size(rows: int, axes: Sequence[Factor], policies: int) -> None:
    count = rows * (1 + policies)
    for axis in axes:
        count *= len(axis.values)
    if count - count // rows * (rows > 1) > MAX_SCENARIOS:  # a sample's central cases are extra
        shown = f"{count:,}" if count < 10**15 else "over a thousand trillion"
        raise InputError(
            f"design: this study has {shown} scenarios, and the limit is {MAX_SCENARIOS:,}. "
            "Lower design.draws, sweep fewer values, or sample with sobol in place of a grid."
        )


def _unused_settings(design: DesignSettings, layout: DrawLayout) -> Iterator[str]:
    method = layout.sample.method
    if method == "none" and design.draws:
        yield "design.vary is empty, so design.draws is not used: only central cases are solved."
    elif method in ("grid", "stroud", "table") and design.draws not in (None, layout.sample.rows):
        yield f"design.draws is not used: {method} makes {layout.sample.rows:,} draws here."


def _default_output(name: str, record: Mapping[str, Any], solver: SolverSettings) -> str:
    """A folder that the same command finds again, and that no other study would choose."""
    parts = [name, record["study_id"][:8]] + [solver.name] * (solver.name != SolverSettings().name)
    folder, rows = Path.cwd() / RESULTS / "-".join(parts), record["design"]["rows"]
    try:
        holds_more = json.loads((folder / RECORD_FILE).read_bytes())["design"]["rows"] > rows
    except (OSError, ValueError, KeyError, TypeError):
        holds_more = False
    return f"{folder}-{rows}" if holds_more else str(folder)
