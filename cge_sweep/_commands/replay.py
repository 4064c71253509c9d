"""`cge replay`: solve one stored scenario again with Ipopt, and compare the results."""

import argparse

from cge_model.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="a study's output: a folder or an S3 URL")
    parser.add_argument("scenario", metavar="SCENARIO_ID", help="the id, or its first characters")
    parser.add_argument("--quiet", action="store_true", help="leave out Ipopt's log")
    parser.add_argument(
        "--save", metavar="DIR", help="write the rows of every table to DIR/TABLE.parquet"
    )
    parser.epilog = (
        "example: cge replay results/oil 3fa9c2\n\n"
        "The exit status is 0 if the replay agrees with what is stored, and 1 if not."
    )


def main(args: argparse.Namespace) -> int:
    from runners.execute.batch import describe_scenario
    from runners.execute.compare import TOLERANCE
    from runners.execute.replay import find, replay, stored_plan
    from runners.store.folder import Folder
    from runners.store.record import read_record

    folder = Folder(args.folder)
    study = read_record(folder)
    part, scenario = find(folder, args.scenario.strip().lower())
    saved = Folder(args.save) if args.save else None
    if saved and saved.names():
        raise InputError(f"--save: {saved.label} is not empty. Name a new folder.")
    found = replay(stored_plan(folder, study), folder, part, scenario, log=not args.quiet)
    print(f"Scenario {describe_scenario(found.stored)}")
    for name, row in (("stored", found.stored), ("replayed", found.replayed)):
        year = "" if row["failed_year"] is None else f" in {row['failed_year']}"
        how = f" by {row['solver']}" if row["status"] == "solved" else year
        print(f"  {name + ':':<10}{row['status']}{how}{row['message'] and ': ' + row['message']}")
    if found.gaps:
        print("The largest relative difference in each table:")
    for gap in found.gaps:
        print(f"  {gap.size:7.1e}  {gap.place}: {gap.stored:.12g}, now {gap.replayed:.12g}")
    if not found.agrees:
        print("The replay differs from what is stored.")
    elif found.stored["status"] == "solved":
        print(f"The replay agrees, within {TOLERANCE:g}.")
    else:
        print("The replay agrees: the scenario fails again.")
    if saved and found.files:
        for table, content in found.files.items():
            saved.write(f"{table}.parquet", content)
        print(f"Every table's rows for it and its baseline are in {saved.label}.")
    elif len(part.files) <= len(study["model"]["tables"]):
        print("store.draws kept its macro rows only. For the other tables, add --save DIR.")
    return 0 if found.agrees else 1
