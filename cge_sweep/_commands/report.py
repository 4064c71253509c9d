"""`cge report`: rebuild the summaries and the report from the Parquet tables alone."""

import argparse

from cge_sweep._summarise import summarise


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="the output folder of a study, or its S3 URL")
    parser.add_argument("--excel", action="store_true", help="also write DIR/summary.xlsx")
    parser.add_argument(
        "--figures", choices=("svg", "png"), help="also write the main charts to DIR/figures/"
    )
    parser.epilog = "example: cge report results/tariff_cut --excel --figures svg"


def main(args: argparse.Namespace) -> int:
    summarise(args.folder, excel=args.excel, figures=args.figures)
    return 0
