"""Measure the tables of docs/performance.md, on one core of a machine that is otherwise idle.

python benchmarks/speed SASAM-2015-Data-Resource.xlsx [--philippines 002_IFPRI_SAM_PHL_2018_SAM.csv]
"""

import argparse
import os
import platform
import tempfile
from pathlib import Path

for _pool in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_pool] = "1"

PARTS = ("headline", "start", "peers", "growth")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("workbook", type=Path, help="UNU-WIDER's South African SAM for 2015")
    parser.add_argument("--philippines", type=Path, help="IFPRI's SAM for 2018, for pystdcge")
    parser.add_argument("--only", choices=PARTS, nargs="+", default=PARTS)
    args = parser.parse_args()
    if hasattr(os, "sched_setaffinity"):  # commands inherit it, with all their threads
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

    import growth
    import headline
    import peers
    from llvmlite.binding import get_host_cpu_name

    print(f"{get_host_cpu_name()}, {platform.system()}, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as name:
        folder, study = Path(name), headline.study(args.workbook.resolve())
        os.environ["CGE_CACHE_DIR"] = str(folder / "cache")
        if "start" in args.only:
            headline.start_up(study, folder)
        if "headline" in args.only:
            headline.against_ipopt(study, folder)
        if "peers" in args.only:
            peers.rebuilding(study, folder)
            peers.pystdcge(args.philippines)
        if "growth" in args.only:
            growth.report(folder)


if __name__ == "__main__":
    main()
