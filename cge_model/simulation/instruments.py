"""Which way, and how strongly, each instrument moves the result that it is to hold."""

from collections.abc import Sequence

import numpy as np

from cge_model.errors import InputError, listing
from cge_model.protocol import Array
from cge_model.simulation.linearisation import Linearisation
from cge_model.simulation.targets import ResolvedTarget
from cge_model.solve.iterate.run import Run

_NUDGE = 1e-6
_WEAK = 0.02  # of the typical account's slope
_GENTLEST = 0.2  # so that the solver's tolerance bounds the error in an instrument too
_NO_EFFECT = 1e-7  # the relative change in a result for a whole unit of its instrument


def instrument_slopes(
    run: Run, targets: Sequence[ResolvedTarget], warnings: list[str]
) -> dict[str, Array]:
    """The `slope` parameters of some swaps, from a run that has just solved the base year."""
    if not run.alive[0]:
        return {}
    model, rows, slopes = Linearisation(run), run.system.layout.rows, {}
    for target in targets:
        swap = target.swap
        planned = np.arange(len(model.state))[rows[swap.part("planned")]]
        steps = model.state[planned] if swap.steps is None else np.array(swap.steps)
        nudges = np.zeros((len(model.state), len(target.pairs)))
        nudges[planned, swap.owners] = _NUDGE * steps
        found = model.responses(nudges)[rows[swap.part("relative")]].diagonal() / _NUDGE
        slopes[swap.part("slope")] = _usable(found, target, warnings)[:, None]
    return slopes


def _usable(slopes: Array, target: ResolvedTarget, warnings: list[str]) -> Array:
    """Refuse an instrument without effect, and keep a weak one from spoiling the scaling.

    Where one account of a glob hardly responds, as imports that have no substitute do not, side
    effects decide the sign of its slope. It then moves the way that the other accounts do.
    """
    typical = np.median(abs(slopes))
    is_weak = ~(abs(slopes) > max(_NO_EFFECT, _WEAK * typical))
    weak = listing([target.describe(target.pairs[i]) for i in np.flatnonzero(is_weak)], 3)
    if not typical > _NO_EFFECT:
        raise InputError(
            f"{target.where}: {target.adjust} does not move {weak} within the year. Let something "
            "else adjust, or change the closure."
        )
    if weak:
        warnings.append(
            f"{target.where}: {target.adjust} hardly moves {weak}, so a draw that needs it to may "
            "have no solution."
        )
    signs = np.where(is_weak, np.copysign(1, np.sign(slopes[~is_weak]).sum()), np.sign(slopes))
    return signs * np.maximum(abs(slopes), _GENTLEST)


def hardest_targets(before: Linearisation, run: Run, targets: Sequence[ResolvedTarget]) -> str:
    """Name the instruments that would have to move furthest, in a year that a run failed to solve.

    `before` is the model near the solution of the year before.
    """
    change = np.where(run.system.free, 0, np.nan_to_num(run.state[:, 0] - before.state))
    moved = before.responses(_NUDGE * change[:, None])[:, 0] / _NUDGE
    moves = [
        (abs(move), f"{target.adjust} by {_amount(target, move)} for {target.describe(pair)}")
        for target in targets
        for pair, move in zip(target.pairs, moved[run.system.layout.rows[target.name]], strict=True)
    ]
    return ", ".join(text for _, text in sorted(moves, reverse=True)[:3])


def _amount(target: ResolvedTarget, move: float) -> str:
    return f"{move:+,.0%}" if target.by == "scale" else f"{move * target.instrument_unit:+,.3g}"
