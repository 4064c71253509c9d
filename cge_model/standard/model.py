"""The standard model, as the runner sees it."""

from collections.abc import Mapping
from typing import Any

from cge_model.blocks.block import Block
from cge_model.data.sam.load import load_dataset
from cge_model.data.sam.sam import Kind
from cge_model.standard.assumptions import alternatives
from cge_model.standard.block_model import BlockModel
from cge_model.standard.blocks.any_closure import SWITCHED_RULES
from cge_model.standard.closure import check_closure
from cge_model.standard.closure_check import AnyClosureModel, Closures
from cge_model.standard.settings import StandardSettings, with_blocks

_SWITCHED_KEYS = {"closure": {"investment", "government", "external", "factors"}}


class StandardModel(BlockModel):
    """IFPRI's standard model with Thurlow's additions, calibrated to one SAM under one closure."""

    Settings = StandardSettings

    @classmethod
    def settings_with(cls, blocks: Mapping[str, type[Block]]) -> Any:
        """The keys of a study that adds blocks of its own."""
        return with_blocks(blocks)

    def __init__(self, settings: StandardSettings) -> None:
        super().__init__(settings, load_dataset(settings.data))
        self.alternatives = alternatives(settings, self.inputs, self.rules.factors)
        self._but_for_closure = settings.model_dump(exclude=_SWITCHED_KEYS)
        added, own = self.assembly.added, self.rules.factors
        labour = () if added else self.base.factors_of(Kind.LABOUR)
        self.closures = Closures(
            self.data,
            self.rules,
            tuple(f for f in labour if own[f] in SWITCHED_RULES),
            self._key,
            self._limits,
            None if added else self._benchmark,
        )

    def under(self, settings: StandardSettings) -> BlockModel | None:
        """This model under another closure, without a compilation for each.

        Return `None` where that cannot be had: the settings differ in more than the closure, or a
        block of the user's may depend on it.
        """
        added, own, switched = self.assembly.added, self.rules.factors, self.closures.switched
        is_same = settings.model_dump(exclude=_SWITCHED_KEYS) == self._but_for_closure
        if not is_same or any(block.has_read_closure for block in added):
            return None
        other = check_closure(settings.closure, self.base, []).factors
        if any(other[f] not in (SWITCHED_RULES if f in switched else [own[f]]) for f in own):
            return None
        return AnyClosureModel(settings, self.closures)
