"""CES and CET nests: their price indices, and the demands and supplies that go with them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

_NEVER_ZERO = 1e-30


@dataclass(frozen=True, eq=False)
class Nest:
    """A CES aggregate in calibrated share form. Prices and volumes are 1 in the base year.

    >>> fuels = Nest({"coal": (30, m.coal_price), "oil": (10, m.oil_price)}, 0.7)
    >>> inputs = Nest({"labour": (60, m.wage), "fuels": fuels}, 0.4, volume=m.output)
    >>> m.price == inputs.price_index, m.coal == inputs.quantity("coal")

    Members of zero value drop out. An elasticity of 0 gives fixed proportions, and 1 Cobb-Douglas.
    """

    members: Mapping[Any, "tuple[float, Any] | Nest"]
    """By name: a base-year value and a price index, or another nest."""
    elasticity: Any
    volume: Any = 1
    """The volume of the aggregate. A nest within another gets its own from that one."""
    price: Any = None
    """A variable that the model holds equal to `price_index`, which shortens the quantities."""
    transformation: bool = False
    """Whether this is a CET function, which yields more of what pays more."""

    @property
    def value(self) -> float:
        """The base-year value of all its members."""
        return sum(value for value, _ in self._priced.values())

    @cached_property
    def price_index(self) -> Any:
        """The least cost of a unit of the aggregate; under transformation, the most revenue."""
        power = 1 + self.elasticity if self.transformation else 1 - self.elasticity
        return ces(self._priced.values(), power)

    def quantity(self, name: Any) -> Any:
        """The demand for a member at any depth; under transformation, its supply."""
        return self.volume * self._per_unit(name)

    @property
    def _own_price(self) -> Any:
        return self.price_index if self.price is None else self.price

    @cached_property
    def _priced(self) -> dict[Any, tuple[float, Any]]:
        return {
            name: (member.value, member._own_price) if isinstance(member, Nest) else member
            for name, member in self.members.items()
            if (member.value if isinstance(member, Nest) else member[0])
        }

    def _holds(self, name: Any) -> bool:
        return name in self._priced or any(inner._holds(name) for inner in self._inner.values())

    @property
    def _inner(self) -> dict[Any, "Nest"]:
        return {name: nest for name, nest in self.members.items() if isinstance(nest, Nest)}

    def _per_unit(self, name: Any) -> Any:
        if name in self._priced:
            own, other = self._own_price, self._priced[name][1]
            top, bottom = (other, own) if self.transformation else (own, other)
            return _ratio_to_power(top, bottom, self.elasticity)
        for key, inner in self._inner.items():
            if inner._holds(name):
                return self._per_unit(key) * inner._per_unit(name)
        raise KeyError(f"the nest has no member {name!r} with a base-year value")


def ces(members: Iterable[tuple[float, Any]], power: Any) -> Any:
    """Return (Σ share · index^power)^(1/power) for pairs of a base value and an index.

    For a price index, `power` is 1 − σ under substitution and 1 + Ω under transformation; for a
    volume it is 1 − 1/σ. Members of zero value drop out. Written through exp(x) − 1 and
    log(1 + y), the function keeps full precision as `power` passes through zero, where it is
    Cobb-Douglas. Indices are taken relative to the largest member's, so that it also keeps it
    when they all move far together.
    """
    import pyomo.environ as pyo

    present = sorted(((v, index) for v, index in members if v), key=lambda member: -member[0])
    (_, largest), *others = present
    if not others:
        return largest
    total = sum(value for value, _ in present)
    power = power + _NEVER_ZERO
    level = pyo.log(largest)
    excess = sum(v / total * _expm1(power * (pyo.log(index) - level)) for v, index in others)
    return pyo.exp(level + _log1p(excess) / power)


def _ratio_to_power(top: Any, bottom: Any, power: Any) -> Any:
    """(top / bottom)^power, from the same two logarithms that `ces` takes."""
    import pyomo.environ as pyo

    return pyo.exp(power * (pyo.log(top) - pyo.log(bottom)))


def _expm1(x: Any) -> Any:
    import pyomo.environ as pyo

    half = x / 2
    return 2 * (pyo.sinh(half) * pyo.exp(half))


def _log1p(y: Any) -> Any:
    import pyomo.environ as pyo

    return 2 * pyo.atanh(y / (y + 2))
