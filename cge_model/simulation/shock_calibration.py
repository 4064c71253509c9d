"""Permanent edits that are sized, for each draw, so that a result hits a target in one year."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from cge_model.protocol import BASELINE, Array
from cge_model.simulation.rehearsals import Rehearsals
from cge_model.simulation.shooting import Guess, find_sizes, first_guesses
from cge_model.simulation.targets import ResolvedTarget
from cge_model.solve.iterate.run import Run
from cge_model.solve.iterate.state import padded

Walk = Callable[[int, Mapping[str, Array], Sequence[str]], Iterator[list[Run]]]
"""Solves a number of draws, and after each year yields the baseline and the named policies."""


class ShockCalibrator:
    """Sizes the policies that others build on first, and then those others with them in place."""

    def __init__(
        self,
        forebears: Mapping[str, Sequence[str]],
        targets: Mapping[str, Sequence[ResolvedTarget]],
    ) -> None:
        self.forebears = forebears
        self._targets = {name: [t for t in targets[name] if t.sized_edit] for name in forebears}
        self._central: dict[str, Guess] = {}

    def prepare(self, walk: Walk) -> None:
        """Size the central case, from which every draw then starts."""
        central, _ = self._find(walk, 1, {}, list(self._targets))
        self._central = {name: g for name, g in central.items() if np.isfinite(g.sizes).all()}

    def sizes(
        self, walk: Walk, count: int, varied: Mapping[str, Array], shocks: Sequence[str]
    ) -> dict[str, Array]:
        """The sizes that these policies need, by their edits' keys; NaN where there is none.

        With them come the trials' solutions, which the solver then need only confirm.
        """
        found, rehearsals = self._find(walk, count, varied, shocks)
        return self._by_key({name: guess.sizes for name, guess in found.items()}) | rehearsals

    def _by_key(self, sizes: Mapping[str, Array]) -> dict[str, Array]:
        return {
            target.sized_edit.key: size
            for name, some in sizes.items()
            for target, size in zip(self._targets[name], some.T, strict=True)
            if target.sized_edit
        }

    def _find(
        self, walk: Walk, count: int, varied: Mapping[str, Array], shocks: Sequence[str]
    ) -> tuple[dict[str, Guess], dict[str, Array]]:
        wanted = {
            n for shock in shocks for n in (shock, *self.forebears[shock]) if self._targets[n]
        }
        found: dict[str, Guess] = {}
        rehearsals = Rehearsals(count)

        def trial(draws: NDArray[np.intp], sizes: Mapping[str, Array]) -> dict[str, Array]:
            known = self._by_key({name: guess.sizes for name, guess in found.items()})
            given = {key: array[..., draws] for key, array in {**varied, **known}.items()}
            given |= self._by_key(sizes) | rehearsals.foreseen(draws, sizes)
            misses, paths = self._misses(walk, len(draws), given, list(sizes))
            for name, (points, is_solved) in paths.items():
                tried = sizes[name][is_solved] if name in sizes else None
                rehearsals.note(name, draws[is_solved], points[..., is_solved], tried)
            return misses

        for depth in sorted({len(self.forebears[name]) for name in wanted}):
            names = [n for n in self._targets if n in wanted and len(self.forebears[n]) == depth]
            guesses = {
                name: Guess(central.sizes.repeat(count, 0), central.slopes.repeat(count, 0))
                for name in names
                if (central := self._central.get(name))
            }
            if new := {name: self._targets[name] for name in names if name not in guesses}:
                neutral = {n: np.array([t.swap.neutral for t in own]) for n, own in new.items()}
                units = {n: np.array([t.instrument_unit for t in own]) for n, own in new.items()}
                guesses |= first_guesses(trial, count, neutral, units)
            found |= find_sizes(trial, guesses)
        return found, rehearsals.last()

    def _misses(
        self, walk: Walk, count: int, varied: Mapping[str, Array], shocks: list[str]
    ) -> tuple[dict[str, Array], dict[str, tuple[Array, NDArray[np.bool_]]]]:
        """By how much each policy misses its own targets, shaped (draw, target).

        With that come each run's points up to its last target, and which draws got so far.
        """
        paths = {}
        targets = [target for name in shocks for target in self._targets[name]]
        misses = {name: np.empty((count, len(self._targets[name]))) for name in shocks}
        years = walk(count, varied, shocks)
        first = next(years)[0]
        base = {target: target.read(first) for target in targets}
        for step in range(1, 1 + max(target.step for target in targets)):
            baseline, *runs = next(years)
            for name, run in zip(shocks, runs, strict=True):
                for k, target in enumerate(self._targets[name]):
                    if target.step == step:
                        path = (
                            padded(varied[target.key])
                            if target.key in varied
                            else target.path.central[..., None]
                        )
                        goal = target.goal(path, step, base[target], baseline)[0, :count]
                        miss = (target.read(run)[0, :count] - goal) / np.maximum(abs(goal), 1)
                        misses[name][:, k] = np.where(run.alive[:count], miss, np.nan)
            for name, run in zip((BASELINE, *shocks), (baseline, *runs), strict=True):
                is_last = step == max(target.step for target in self._targets.get(name, targets))
                if is_last and run.points and run.alive.any():
                    paths[name] = np.array(run.points)[..., :count], run.alive[:count].copy()
        return misses, paths
