"""`cge replay`."""

import argparse


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="a study's output: a folder or an S3 URL")
    parser.add_argument("scenario", metavar="SCENARIO_ID", help="the id, or its first characters")
    parser.add_argument("--quiet", action="store_true", help="leave out Ipopt's log")
    parser.epilog = (
        "example: cge replay results/oil 3fa9c2\n\n"
        "The exit status is 0 if the replay agrees with what is stored, and 1 if not."
    )


def main(args: argparse.Namespace) -> int:
    from runners.execute.batch import describe_scenario
    from runners.execute.replay import TOLERANCE, find, replay, stored_plan
    from runners.store.folder import Folder
    from runners.store.record import read_record

    folder = Folder(args.folder)
    study = read_record(folder)
    part, scenario = find(folder, args.scenario.strip().lower())
    with stored_plan(folder, study) as plan:
        found = replay(plan, folder, part, scenario, log=not args.quiet)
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
    return 0 if found.agrees else 1
