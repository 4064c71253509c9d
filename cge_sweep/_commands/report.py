"""`cge report`: rebuild the summaries and the report from the Parquet tables alone."""

import argparse
from typing import Literal

from cge_model.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("folder", metavar="DIR", help="the output folder of a study, or its S3 URL")
    parser.add_argument("--excel", action="store_true", help="also write DIR/summary.xlsx")
    parser.add_argument(
        "--figures", choices=("svg", "png"), help="also write the main charts to DIR/figures/"
    )
    parser.epilog = "example: cge report results/tariff_cut --excel --figures svg"


def main(args: argparse.Namespace) -> int:
    """Run the command."""
    summarise(args.folder, excel=args.excel, figures=args.figures)
    return 0


def summarise(
    location: str,
    *,
    quiet: bool = False,
    excel: bool = False,
    figures: Literal["svg", "png"] | None = None,
) -> None:
    """Write a folder's summaries and report, and print the main results."""
    from analysis import summary
    from analysis.errors import ResultsError

    try:
        stored = summary.write(location)
        places = {
            "Report": stored.folder.show(summary.REPORT),
            "Summaries": stored.folder.show("summary"),
        }
        if excel:
            from analysis.workbook import write_workbook

            places["Workbook"] = write_workbook(stored)
        if figures:
            from analysis.figures import write_figures

            places["Figures"] = write_figures(stored, figures)
        if not quiet:
            from analysis.terminal import show

            show(stored, places)
    except ResultsError as error:
        raise InputError(str(error)) from None
