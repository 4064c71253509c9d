"""A run's claim on its results folder: is this the same study, and what does it hold already?"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cge_model.errors import InputError, lines_of, listing
from runners.plan.identity import SHOCKS, without_shocks
from runners.software import code_hash
from runners.store import manifest, record
from runners.store.audit import read_commits
from runners.store.folder import DiskFull, Folder, StorageError
from runners.store.lock import Lock
from runners.store.part import FIRST_DRAWS, SCENARIOS
from runners.store.partials import PARTIALS
from runners.store.writer import Writer

if TYPE_CHECKING:
    from runners.plan.plan import Plan

ELSEWHERE = "Choose another output, or delete this one to start afresh."
REPORTS = ("summary", "figures", "report.html", "summary.xlsx")
MODEL_CODE = "model code"
FAULTS_SHOWN = 5


class OutputClaim:
    """The output of one plan. Nothing is written before `open`, and no new study before `begin`."""

    def __init__(self, plan: "Plan", say: Callable[[str], None]) -> None:
        self.folder = Folder(plan.output)
        self.folder.say = self._say = say
        self._packages = plan.record["packages"] | {MODEL_CODE: code_hash("cge_model")}
        self.plan = replace(plan, record={**plan.record, "packages": self._packages})
        """The plan, with the tables and columns of the stored study if there is one."""
        self.stored: record.Record | None = None
        """`study.json` as it was found."""
        self._lock = Lock(self.folder)
        self._is_open = False
        self._is_begun = self._holds_the_study()
        self.writer = Writer(self.folder, self.plan.stored.tables, self._lock.confirm)

    @property
    def is_resumed(self) -> bool:
        """Whether the folder held this study before the run."""
        return self._is_begun

    @property
    def software_changes(self) -> list[str]:
        """How the software differs from that which began the study."""
        return list(record.differences(self.plan.record["packages"], self._packages))

    def _holds_the_study(self) -> bool:
        """Tell this study's folder from a new one, and refuse any other."""
        try:
            names = self.folder.names()
        except StorageError as error:
            raise InputError(f"output: {error}") from None
        ours = {record.FILE, manifest.FILE, SCENARIOS, PARTIALS, FIRST_DRAWS, *REPORTS}
        ours |= {*self.plan.stored.tables, *(name.partition("/")[0] for name in self.plan.files)}
        if not (clashes := sorted(names & ours)):
            return False
        try:
            self.stored = record.read_record(self.folder)
        except record.NoRecord:
            ids = {part.study_id for part in read_commits(self.folder).values() if part}
            earlier = ids & self._ids_without_last_shocks()
            if not ids or ids - earlier - {self.plan.study_id}:
                raise InputError(
                    f"output: {self.folder.label} holds {listing(clashes)}, but no sound "
                    f"{record.FILE} that says they belong to this study. Choose another output."
                ) from None
            self._amend(earlier_ids=sorted(earlier))
        else:
            self._compare(self.stored)
        return True

    def _ids_without_last_shocks(self) -> set[str]:
        """Guess the ids that the study had before policies were added, for a lost record."""
        identity = self.plan.record["identity"]
        names = list(identity[SHOCKS]) if isinstance(identity.get(SHOCKS), dict) else []
        cut = (without_shocks(identity, self.plan.identities, names[k:]) for k in range(len(names)))
        return set(map(record.checksum, cut))

    def _compare(self, stored: record.Record) -> None:
        identity, earlier = self.plan.record["identity"], record.ids_of(stored)
        old, new = stored["identity"].get(SHOCKS), identity.get(SHOCKS)
        if isinstance(old, dict) and isinstance(new, dict) and (added := new.keys() - old.keys()):
            identity = without_shocks(identity, self.plan.identities, added)
        if stored["study_id"] not in (self.plan.study_id, record.checksum(identity)):
            changes = list(record.differences(stored["identity"], identity))
            raise InputError(
                f"{self.folder.label} holds the results of a different study:"
                f"{lines_of(changes, 20)}\n{ELSEWHERE}"
            )
        self._refuse_fewer_than(record.draws_of(stored).stop)
        self.plan = as_stored(self.plan, stored, self.folder.label)
        self.add_warnings(stored["model"].get("warnings", ()))
        earlier = [one for one in earlier if one != self.plan.study_id]
        self._amend(packages=stored["packages"], earlier_ids=sorted(earlier))

    def add_warnings(self, warnings: Iterable[str]) -> list[str]:
        """Keep in the record what a model found only as it was prepared. Give the new ones."""
        model = self.plan.record["model"]
        new = [text for text in dict.fromkeys(warnings) if text not in model["warnings"]]
        self._amend(model=model | {"warnings": [*model["warnings"], *new]})
        return new

    def _amend(self, **keys: Any) -> None:
        """Change the record that is to be stored. An empty value leaves its key out."""
        amended = {k: v for k, v in {**self.plan.record, **keys}.items() if v or k not in keys}
        self.plan = replace(self.plan, record=amended)

    def _refuse_fewer_than(self, draws: int) -> None:
        if draws > self.plan.draws.stop:
            raise InputError(
                f"design.draws: the study in {self.folder.label} has {draws:,} draws, and this one "
                f"has {self.plan.draws.stop:,}. A study can grow but not shrink. {ELSEWHERE}"
            )

    def open(self) -> None:
        """Take the lock, and clear away whatever is incomplete or was never committed."""
        if self._is_open:
            return
        try:
            self._lock.acquire()
        except DiskFull:
            raise
        except StorageError as error:
            raise InputError(f"output: {error}") from None
        self._is_open = True
        if self._holds_the_study():  # another run may have begun or changed it since the last look
            self.writer.load()
            self.tell_repairs(self.recover())
            self._refuse_fewer_than(self.extent)

    def recover(self) -> dict[str, str]:
        """Match the writer's account to the files, and give what was wrong with them."""
        return self.writer.recover(record.ids_of(dict(self.plan.record)))

    @property
    def extent(self) -> int:
        """One more than the last stored draw."""
        return max((int(part.draws[-1]) + 1 for part in self.writer.parts), default=0)

    def tell_repairs(self, faults: Mapping[str, str]) -> None:
        """Name the damaged files."""
        for file, fault in list(faults.items())[:FAULTS_SHOWN]:
            self._say(f"Repairing {file} ({fault}).")
        if len(faults) > FAULTS_SHOWN:
            self._say(f"Repairing {len(faults) - FAULTS_SHOWN:,} more files.")

    def begin(self, **design: Any) -> None:
        """Store the study and its inputs, with some keys of its `design` changed."""
        self.open()
        amended = {**self.plan.record, "design": self.plan.record["design"] | design}
        self._keep(record.FILE, record.encode_record(amended))
        for name, source in self.plan.files.items():
            self._keep(name, source.read_bytes() if isinstance(source, Path) else source)

    def _keep(self, file: str, content: bytes) -> None:
        try:
            is_there = self.folder.read(file).to_pybytes() == content
        except FileNotFoundError:
            is_there = False
        if not is_there:
            self._lock.confirm()
            self.folder.write(file, content)

    def close(self) -> None:
        """Give up the lock."""
        self.folder.is_patient = False
        if self._is_open:
            self._lock.release()


def as_stored(plan: "Plan", stored: record.Record, label: str) -> "Plan":
    """Cut a plan down to the tables and columns that a study was begun with.

    A later release may give a model more columns, but the files of one dataset must be alike.
    """
    old, new = record.description_of(stored), plan.stored
    for name, table in old.tables.items():
        now = new.tables.get(name)
        lacks = [f"{name}.{key}" for key in table.columns if not now or key not in now.columns]
        if lacks or not now or now.rows != table.rows or old.years != new.years:
            what = listing(lacks) or f"the same accounts and years in {name}"
            raise InputError(
                f"The model no longer gives {what}, as stored in {label}. Resume with the release "
                "that began the study, or choose another output."
            )
    shapes = [[(n, list(t.columns)) for n, t in one.tables.items()] for one in (old, new)]
    if shapes[0] == shapes[1]:
        return plan
    kept = {k: stored["model"].get(k, ()) for k in ("tables", "identities", "headline")}
    kept["spending_parts"] = stored["model"].get("spending_parts", {})
    return replace(
        plan,
        stored=replace(new, tables=old.tables, identities=old.identities),
        record={**plan.record, "model": plan.record["model"] | kept},
    )
