"""`cge explain`: split one result into parts that add up."""

import argparse

from cge_model.errors import InputError

_EXAMPLES = """examples:
  cge explain results/cut real_gdp             by expenditure, and by income
  cge explain results/cut government_savings   the budget, tax by tax
  cge explain results/cut output afoot         the home market, the share of imports, and exports
  cge explain results/cut price afoot          a price, by its costs
  cge explain results/cut equivalent_variation households' gain, by source; or add one household
  cge explain results/cut imports cvehi        any variable, by the terms of its own equation"""


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", metavar="DIR", help="the output folder of a study, or its S3 URL")
    add("outcome", metavar="OUTCOME", help="a stored column, or any variable of the model")
    add("account", metavar="ACCOUNT", nargs="?", help="its account, or several with commas")
    add("--shock", metavar="NAME", help="the policy; by default the first")
    add("--year", type=int, help="by default the year that the findings lead with")
    add("--setting", action="append", default=[], metavar="KEY=VALUE", help="a value of an axis")
    add("--equation", metavar="NAME", help="split by this equation, rather than by its own")
    add("--all", action="store_true", help="list every part, however many there are")
    parser.epilog = _EXAMPLES


def main(args: argparse.Namespace) -> int:
    from analysis.report.terminal import show_breakdowns
    from cge_sweep._explain import explanation

    if wrong := [word for word in args.setting if "=" not in word]:
        raise InputError(f'--setting: write "{wrong[0]}" as KEY=VALUE.')
    setting = dict(word.split("=", 1) for word in args.setting)
    found = explanation(
        args.folder, args.outcome, args.account, args.shock, args.year, setting, args.equation
    )
    case = ", ".join(
        filter(None, [found.shock, found.setting, "the central case", f"year {found.year}"])
    )
    show_breakdowns(case, found.account, found.breakdowns, found.notes, in_full=args.all)
    return 0
