"""An economist's judgement of a reading: what is absurd, and what is only doubtful."""

from collections.abc import Collection, Iterator

import numpy as np

from cge_model.data.sam.classify.evidence import Payments
from cge_model.data.sam.classify.infer import Inference, KindGuess
from cge_model.data.sam.classify.pattern import ODDNESS, WRONG
from cge_model.data.sam.sam import (
    ANY_MARGIN,
    FACTORS,
    PRIVATE,
    PRODUCER_TAXES,
    PRODUCT_TAXES,
    SAVINGS,
    TAXES,
    Kind,
    Sam,
)
from cge_model.data.sam.structure import gdp
from cge_model.errors import listing
from cge_model.inputs.flows import share

_TOSS_UP = 0.5
"""A margin below which the evidence hardly favours one reading over the other."""
_MATERIAL = 0.1
"""An account larger than this share of factor incomes would change the results if misread."""
_MUCH_ALIKE = (
    (Kind.CAPITAL, Kind.LAND),
    PRIVATE,
    SAVINGS,
    TAXES,
    (Kind.COMMODITY, *ANY_MARGIN, Kind.GOVERNMENT),
    (Kind.COMMODITY, Kind.HOUSEHOLD),
)
"""Kinds that lead to nearly the same economy where the flows allow either."""


def absurdities(sam: Sam, inference: Inference, given: Collection[str]) -> Iterator[str]:
    """The reasons to refuse the inferred kinds. `sam` has the file's own cells."""
    flows, roles = Payments(sam.values), np.array(inference.roles)
    for kinds, missing in ((FACTORS, "a factor"), ((Kind.HOUSEHOLD,), "a household")):
        if not flows.size[sam.positions(*kinds)].any():
            yield f"No account is {missing}."
    material = _MATERIAL * flows.size[sam.positions(*FACTORS)].sum()
    wrong = ODDNESS[np.ix_(roles, roles)] == WRONG
    wrong[np.ix_(sam.positions(Kind.LABOUR), sam.positions(*SAVINGS))] = True
    present = {kind for kind, size in zip(sam.kinds, flows.size, strict=True) if size}
    for i in np.argsort(-flows.size, kind="stable"):
        name, kind = sam.accounts[i], sam.kinds[i]
        if name in given or flows.size[i] <= 1e-3 * material:
            continue
        for shares, verb in (
            (flows.sources[i] * wrong[:, i], "gets {:.0%} of its income from"),
            (flows.uses[i] * wrong[i], "pays {:.0%} of its outlay to"),
        ):
            if shares.sum() > 0.5:
                other = f"{sam.accounts[shares.argmax()]} ({sam.kinds[shares.argmax()]})"
                yield f"{name} would be {kind}, but {verb.format(shares.sum())} {other} or such."
        named = inference.contradicted.get(name)
        is_open = named not in present or name in inference.guessed
        if named and is_open and flows.size[i] > material:
            yield f"{name} would be {kind}, but its name says {named}."
    tossed = [name for name, guess in inference.guessed.items() if _is_toss_up(guess)]
    if sum(flows.size[sam.accounts.index(name)] for name in tossed) > material:
        yield f"Another reading of {listing(tossed)} fits as well, and would change the results."


def _is_toss_up(guess: KindGuess) -> bool:
    alike = any({guess.kind, guess.rival} <= set(kinds) for kinds in _MUCH_ALIKE)
    return guess.margin < _TOSS_UP and not alike


def doubts(sam: Sam, inference: Inference) -> dict[str, str]:
    """Why to check an account's kind, for those that need it, the largest first."""
    found = {name: f"or {guess.rival}" for name, guess in inference.guessed.items()}
    found |= {name: f"its name says {kind}" for name, kind in inference.contradicted.items()}
    size = dict(zip(sam.accounts, np.abs(sam.values).sum(axis=1), strict=True))
    return dict(sorted(found.items(), key=lambda item: -size[item[0]]))


def oddities(sam: Sam) -> Iterator[str]:
    """What is unlike any real economy in a prepared SAM, whoever chose the kinds."""
    whole, market = gdp(sam), (Kind.ACTIVITY, Kind.COMMODITY)
    if whole <= 0:
        return
    check = "Check the kinds of account with cge sam check."
    wages = sam.block(Kind.LABOUR, Kind.ACTIVITY).sum()
    if len(factors := sam.names(*FACTORS)) == 1 and wages:
        yield (
            f"{factors[0]} is the only factor, and is treated as labour: it moves freely between "
            "activities and grows at a given rate, so investment adds nothing to capacity. Split "
            "it into wages and profits to let capital accumulate."
        )
    elif wages < 0.05 * whole:
        paid = f"Wages are only {wages / whole:.1%} of GDP" if wages else "No wages are paid"
        yield f"{paid}. {check}"
    elif not sam.names(Kind.CAPITAL) and sam.names(Kind.SAVINGS_INVESTMENT):
        yield f"No factor is capital, so investment adds nothing to capacity. {check}"
    taxes = sam.block((*PRODUCER_TAXES, *PRODUCT_TAXES), market).sum() / whole
    if taxes > 0.5:
        yield f"Indirect taxes are {taxes:.0%} of GDP. {check}"
    if (consumed := sam.block(market, Kind.HOUSEHOLD).sum() / whole) < 0.1:
        yield f"Households consume only {consumed:.0%} of GDP. {check}"
    if (public := sam.block(Kind.GOVERNMENT, Kind.LABOUR).sum()) > 0.5 * wages:
        yield f"The government receives {public / wages:.0%} of wages. {check}"
    yield from _extreme_rates(sam)


def _extreme_rates(sam: Sam) -> Iterator[str]:
    """Name the products whose tax exceeds the value that it is levied on."""
    sales, tariff, on_exports = (sam.paid(Kind.COMMODITY, to=kind) for kind in PRODUCT_TAXES)
    exports = sam.received(Kind.COMMODITY, of=Kind.REST_OF_WORLD)
    names, found = sam.names(Kind.COMMODITY), []
    for tax, paid, base in (
        ("sales tax", sales, sam.paid(Kind.COMMODITY, to=tuple(Kind)) - exports - sales),
        ("tariff", tariff, sam.paid(Kind.COMMODITY, to=Kind.REST_OF_WORLD)),
        ("export tax", on_exports, exports - on_exports),
    ):
        rates = share(paid, base)
        found += [(rates[c], f"{tax} on {names[c]}") for c in np.flatnonzero(rates > 1).tolist()]
    if found:
        cases = [f"{what} {rate:.0%}" for rate, what in sorted(found, reverse=True)]
        yield (
            f"Some taxes exceed the value before tax: {listing(cases)}. A policy that scales tax "
            "rates moves these prices a great deal. Check the cells, or add to the rates instead."
        )
