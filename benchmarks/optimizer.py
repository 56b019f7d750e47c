"""Time the whole frontier of a variant list, with no limit on panels.

python benchmarks/optimizer.py CFTR2_25September2024.xlsx
"""

import argparse
import statistics
import timeit
from pathlib import Path

from heelprick.analytic import frontier
from heelprick.scenarios import InputError, load

TARGET_SECONDS = 0.5
RUNS = 7


def main() -> int:
    parser = argparse.ArgumentParser(description="Time the frontier, with no limit on panels.")
    parser.add_argument("workbook", type=Path, help="a CFTR2 variant list")
    try:
        settings = {"variants.file": parser.parse_args().workbook, "design.max_panels": "none"}
        scenario = load("ideal", settings)
    except InputError as error:
        parser.error(str(error))
    seconds = timeit.repeat(lambda: frontier(scenario), "gc.enable()", repeat=RUNS, number=1)
    median, largest = statistics.median(seconds), frontier(scenario).designs[-1]
    print(f"Frontier of {largest.variants:,} variants, on up to {len(largest.panels)} panels")
    print(f"Median of {RUNS} runs: {median:.3f} s ({min(seconds):.3f} to {max(seconds):.3f})")
    print(f"Target of {TARGET_SECONDS} s: {'met' if median < TARGET_SECONDS else 'missed'}")
    return int(median >= TARGET_SECONDS)


if __name__ == "__main__":
    raise SystemExit(main())
