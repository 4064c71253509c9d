"""`cge verify`: check a study's files and accounts, and solve a sample of it again."""

import argparse
from collections.abc import Iterator
from typing import TYPE_CHECKING

from cge_model.errors import InputError

if TYPE_CHECKING:
    from runners.store.folder import Folder
    from runners.store.record import Record
    from runners.store.verify import FolderCheck


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="a study's output: a folder or an S3 URL")
    parser.add_argument(
        "--sample", type=int, default=2, metavar="N", help="scenarios to replay (default: 2)"
    )
    parser.epilog = (
        "example: cge verify results/oil --sample 10\n\n"
        "The exit status is 0 if the study is whole and sound, and 1 if not. Nothing is changed."
    )


def main(args: argparse.Namespace) -> int:
    from runners.store.folder import Folder
    from runners.store.lock import Lock
    from runners.store.part import SCENARIOS
    from runners.store.record import NoRecord, read_record
    from runners.store.verify import check_folder

    if args.sample < 0:
        raise InputError(f"--sample: should be 0 or more, not {args.sample}.")
    folder = Folder(args.folder)
    try:
        study = read_record(folder)
    except NoRecord as error:
        if not folder.has(SCENARIOS):
            raise
        print(error)
        return 1
    if Lock(folder).is_held():
        raise InputError(f"A run is writing to {folder.label}. Verify it when the run has ended.")

    found = check_folder(folder, study)
    problems = [f"{file}: {fault}" for file, fault in found.faults.items()]
    if found.missing:
        problems.append(f"{found.missing:,} scenarios are missing: unsolved, or their files lost")
    _report(f"Files: {sum(len(part.files) for part in found.parts):,} match their hashes", problems)
    solved = sum(part.solved for part in found.parts)
    identities = len(study["model"]["identities"])
    checked = f"Identities: {identities} checked in each of {found.whole:,} scenarios"
    if found.whole < solved:
        checked += f", and those within macro in {solved - found.whole:,} more"
    _report(checked, found.breaches)
    count = min(args.sample, solved) if found.has_inputs else 0
    differing = list(_differing(folder, study, found, count))
    _report(f"Replays: {count} solved again with Ipopt", differing)

    if problems:
        print("To repair the files, repeat the cge run that wrote them.")
    if found.breaches or differing:
        print("The stored numbers are in doubt. Look into a scenario with cge replay.")
    if problems or found.breaches or differing:
        return 1
    print(f"{folder.label} is whole and sound.")
    return 0


def _report(heading: str, problems: list[str]) -> None:
    print(f"{heading}{', but:' if problems else '.'}", flush=True)
    for problem in problems:
        print(f"  {problem}")


def _differing(
    folder: "Folder", study: "Record", found: "FolderCheck", count: int
) -> Iterator[str]:
    """Solve `count` stored scenarios again, and describe each that no longer agrees."""
    if not count:
        return
    from runners.execute.replay import replay, sample, stored_plan

    plan = stored_plan(folder, study)
    for part, scenario in sample(folder, found.parts, count):
        again = replay(plan, folder, part, scenario, log=False)
        if again.replayed["status"] != "solved":
            yield f"{scenario} now fails: {again.replayed['message']}"
        elif not again.agrees:
            worst = max(again.gaps, key=lambda gap: gap.size)
            yield f"{scenario} differs by {worst.size:.1e} in {worst.place}"
