"""`cge status`: count a study's solved, failed and pending scenarios."""

import argparse
import json


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="a study's output: a folder or an S3 URL")
    parser.add_argument("--json", action="store_true", help="print the counts as JSON")
    parser.epilog = "example: cge status results/oil"


def main(args: argparse.Namespace) -> int:
    from runners.execute.batch import describe_failure
    from runners.store.folder import Folder
    from runners.store.status import status

    folder = Folder(args.folder)
    found = status(folder)
    counts = {"solved": found.solved, "failed": found.failed, "pending": found.pending}
    if args.json:
        print(json.dumps(counts | {"total": found.total, "running": found.is_running}))
        return 0
    state = "running" if found.is_running else "stopped" if found.pending else "finished"
    print(f"{folder.label}: {state}, {found.total:,} scenarios")
    for name, count in counts.items():
        print(f"  {name:<8}{count:>{len(f'{found.total:,}') + 1},}")
    if found.failed:
        by_shock = ", ".join(f"{shock} {n:,}" for shock, n in found.failed_by_shock.most_common())
        print(f"Failures by shock: {by_shock}")
        for row in found.failures:
            print(f"  {describe_failure(row)}")
        if rest := found.failed - len(found.failures):
            print(f"  and {rest:,} more, in the scenarios dataset")
        print(f'To look into one: cge replay "{folder.label}" {found.failures[0]["scenario_id"]}')
    if found.damaged:
        print(f'Some files are damaged, and not counted. Run: cge verify "{folder.label}"')
    if state == "stopped":
        print("To resume, repeat the cge run that started it.")
    return 0
