"""Write docs/reference/ from the models' own descriptions: python docs/generate.py"""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, get_args

import pyomo.environ as pyo
from pyomo.core.expr import identify_mutable_parameters, identify_variables
from typeset import typeset

from cge_model.blocks.dynamics import unshocked
from cge_model.blocks.nests import Nest
from cge_model.settings import Settings
from cge_sweep._study import load_model

FOLDER = Path(__file__).with_name("reference")
MODELS = {
    "standard": ("the standard model", "standard-model.md"),
    "monash": ("the MONASH-style model", "monash.md"),
    "ramsey": ("the Ramsey model", "ramsey.md"),
}
EVERY_BLOCK = {
    "defaults": [{"data": "south_africa_2000"}],
    "data": {
        "emissions": "bundled:south_africa/assumed/emissions.csv",
        "vat": {},
        "debt": {"interest": 0.03},
        "unemployment": {"flab-lo": 0.35},
    },
    "nests": {"energy": {"of": ["celec", "ccoal"], "elasticity": 0.7}},
    "closure": {"factors": {"flab-lo": "wage_curve"}},
    "shocks": {
        "all": {
            "public_investment": {"add": 0},
            "transfers_per_person": {"add": 0},
            "quota_rent": {"add": 0},
            "sales_tax": {"add": 0, "user": "households"},
        }
    },
}
"""A study that turns on each optional block of the standard model."""

NOTATION = r"""## Notation

Each equation is typeset from the rule that the solvers use. Prices and volumes are indices that are
1 in the base year. A superscript 0 marks a base-year value, and ≡ names a term for the lines below
it. A rule may call helpers of its own module by name.

A nest has a volume $Q$, an elasticity $\sigma$, and members with prices $p_i$ and base-year value
shares $s_i$. For a CET function, put $-\sigma$ for $\sigma$.

```math
\text{price}\_\text{index} = \left( \sum_i s_i p_i^{1 - \sigma} \right)^{\frac{1}{1 - \sigma}}
\qquad
\text{quantity}(i) = Q \left( \frac{\text{price}\_\text{index}}{p_i} \right)^{\sigma}
```

In the standard model, `price(c, user)` is what a user pays with all taxes, `rate` is the sum of a
market's tax rates, and `kept` the share that its taxes leave. `receipts`, `payments`, `spending`,
`purchases` and `demand` add up the flows that [all the blocks](../blocks.md) contribute.
"""


def pages() -> dict[str, str]:
    """Each page's text, by file name."""
    written = {}
    for name, (title, guide) in MODELS.items():
        model = load_model(
            *((EVERY_BLOCK, []) if name == "standard" else (None, [f"model={name}"]))
        )
        parts = {
            "keys": _keys(model.Settings),
            "equations": _equations(model.build()),
            "columns": _columns(model.description),
        }
        for topic, lines in parts.items():
            head = f"# {topic.title()} of {title}\n\n"
            head += "Generated from the code by `python docs/generate.py`. "
            head += f"See [{guide}](../{guide}).\n"
            written[f"{name}-{topic}.md"] = "\n".join([head, *lines]).rstrip() + "\n"
    return written | {"README.md": "\n".join(_contents())}


def _contents() -> Iterator[str]:
    yield from ("# Reference", "", "These pages are generated from the code.", "")
    topics = ("equations", "keys", "columns")
    rows = [
        (f"[{name}](../{guide})", " · ".join(f"[{t.title()}]({name}-{t}.md)" for t in topics))
        for name, (_, guide) in MODELS.items()
    ]
    yield from _table(("Model", "Pages"), *rows)


def _table(*rows: tuple[str, ...]) -> Iterator[str]:
    for row in (rows[0], ("---",) * len(rows[0]), *rows[1:]):
        yield "| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in row) + " |"
    yield ""


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def _keys(block: type[Settings], where: str = "", seen: set[type] | None = None) -> Iterator[str]:
    """A table for a block, then one for each kind of block within it."""
    seen, rows, inner = set() if seen is None else seen, [], []
    block.model_rebuild()
    for name, field in block.model_fields.items():
        key, parts = field.alias or name, list(_parts(field.annotation))
        blocks = [p for p in parts if isinstance(p, type) and issubclass(p, Settings)]
        choices = ", ".join(dict.fromkeys(f"`{p}`" for p in parts if isinstance(p, str)))
        is_plain = isinstance(field.default, bool | int | float | str) and field.default != ""
        default = f"`{str(field.default).replace('True', 'true').replace('False', 'false')}`"
        meaning = field.description or (blocks[0].__doc__ if blocks else "") or ""
        rows.append(
            (f"`{key}`", default * is_plain, meaning + f" One of {choices}." * bool(choices))
        )
        is_named = any(getattr(part, "__origin__", None) is dict for part in parts)
        inner += [(kind, f"{where}{key}." + "NAME." * is_named) for kind in blocks]
    yield from (f"## `{where[:-1]}`" if where else "## Top level", "")
    yield from ((inspect.getdoc(block) or "").splitlines()[0], "")
    yield from _table(("Key", "Default", "Meaning"), *rows)
    seen.update(kind for kind, place in inner if place == "shocks.NAME.")  # not as baseline.shocks
    for kind, place in inner:
        if kind not in seen or place == "shocks.NAME.":
            seen.add(kind)
            yield from _keys(kind, place, seen)


def _equations(model: Any) -> Iterator[str]:
    rows = []
    for part in model.component_objects([pyo.Var, pyo.Param]):
        if part.name.endswith(unshocked("")):
            continue
        found = re.fullmatch(r"(.*?)(?: \(([^()]*(?:\([^()]*\))?[^()]*)\))?", part.doc or "")
        assert found is not None
        fixed = [part.ctype is pyo.Param or member.fixed for member in part.values()]
        role = "given" if all(fixed) else "partly given" if any(fixed) else "solved"
        rows.append((f"`{part.name}`", found[2] or "", found[1], role if fixed else ""))
    yield from (NOTATION, "## Variables and parameters", "")
    yield from ("The last column is for the bundled data and its closure.", "")
    yield from _table(("Name", "In the book", "Meaning", "Role"), *rows)
    module, described = None, set()
    for part, rule in _rules(model):
        if module is not (module := inspect.getmodule(rule)):
            yield from (f"## {(inspect.getdoc(module) or '').splitlines()[0].rstrip('.')}", "")
        source = textwrap.dedent(inspect.getsource(rule))
        [function] = ast.parse(source).body
        assert isinstance(function, ast.FunctionDef)
        index = ", ".join(argument.arg for argument in function.args.args[1:])
        name = f"{part.name}[{index}]" if index else part.name
        defines = None if part.ctype is pyo.Constraint else ast.parse(name, mode="eval").body
        name += "`**, replaced by **`" + rule.__name__ if rule.__name__ != part.name else ""
        yield from (f"**`{name}`**: {' '.join(rule.__doc__.split())}", "")
        yield from ("```math", typeset(function, defines), "```", "")
        for sentence in _nests(rule):
            if (module, sentence) not in described:
                described.add((module, sentence))
                yield from (sentence, "")


def _nests(rule: Any) -> Iterator[str]:
    """Say what each nest that a rule uses is made of."""

    def names(terms: Iterable[Any]) -> str:
        found = (
            part.parent_component().name
            for term in terms
            for part in (*identify_variables(term), *identify_mutable_parameters(term))
        )
        return ", ".join(f"`{name}`" for name in sorted(set(found)))

    for name, value in inspect.getclosurevars(rule).nonlocals.items():
        nests = [n for n in value.values() if isinstance(n, Nest)] if type(value) is dict else []
        members = [member for nest in nests for member in nest.members.values()]
        if nests and not any(isinstance(member, Nest) for member in members):
            kind = "CET" if nests[0].transformation else "CES"
            parts = {
                "prices": names(price for _, price in members),
                "elasticity": names(nest.elasticity for nest in nests),
                "volume": names(nest.volume for nest in nests),
            }
            made_of = "; ".join(f"its {part} from {text}" for part, text in parts.items() if text)
            yield f"The {kind} nest `{name}` takes {made_of}."


def _rules(model: Any) -> list[tuple[Any, Any]]:
    """Each documented equation and expression with its rule, and each replacement, by module."""
    by_module: dict[str, list[tuple[Any, Any]]] = {}
    parts = list(model.component_objects([pyo.Constraint, pyo.Expression]))
    own = [(part, getattr(getattr(part, "_rule", None), "_fcn", None)) for part in parts]
    for part, rule in own + [(part, getattr(part, "replaced_by", None)) for part in parts]:
        if rule and rule.__doc__ and not part.name.startswith("result_"):
            by_module.setdefault(rule.__module__, []).append((part, rule))
    order = list(
        dict.fromkeys(
            rule.__module__ for part, rule in own if rule and part.ctype is pyo.Constraint
        )
    )
    modules = sorted(by_module, key=lambda name: order.index(name) if name in order else len(order))
    return [found for module in modules for found in by_module[module]]


def _columns(description: Any) -> Iterator[str]:
    yield from (f"Units are those of the bundled data, which is in {description.unit}.", "")
    yield from ("A study has only the columns that its data and its blocks call for.", "")
    for name, table in description.tables.items():
        keys = ", ".join(f"`{key}`" for key in ("scenario_id", "year", *table.keys))
        yield from (f"## `{name}`", "", f"One row for each {keys}.", "")
        rows = [(f"`{k}`", c.unit, c.meaning, c.deviation) for k, c in table.columns.items()]
        yield from _table(("Column", "Unit", "Meaning", "Against the baseline"), *rows)


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for file, text in pages().items():
        (FOLDER / file).write_text(text, encoding="utf-8")
