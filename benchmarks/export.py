"""Time and memory of `calibrate` on two million invented rows: python benchmarks/export.py

Each date has its time to the second, which is the slowest form, and 30 other analytes beside it.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

ROWS, AT_ONCE, YEARS = 2_000_000, 50_000, 4
READ = (
    "import sys, pathlib; from heelprick.scenarios import load; "
    "from heelprick.scenarios.files.export.reader import read_export; "
    "read_export(pathlib.Path(sys.argv[1]), load().export)"
)


def write(path: Path) -> None:
    rng, others = np.random.default_rng(1), ",".join(["12.3"] * 30)
    with path.open("w") as file:
        names = ",".join(f"Analyte {number}" for number in range(30))
        file.write(f"Specimen ID,Born,Collected,Received,Reported,Unsat,IRT,DNA,{names}\n")
        for first in range(0, ROWS, AT_ONCE):
            days = rng.exponential([[0], [0.4], [1.5], [1.5]], (4, AT_ONCE)).cumsum(axis=0)
            days += rng.uniform(0, 365 * YEARS, AT_ONCE) + np.array([[0], [1], [1], [2]])
            times = (np.datetime64("2021-01-01T00:00:00") + (days * 86_400).astype(int)).astype(str)
            irt, unusable = rng.lognormal(3.2, 0.45, AT_ONCE), rng.random(AT_ONCE) < 0.02
            file.writelines(
                f"X{first + at},{','.join(own)},{unusable[at]},{irt[at]:.1f},{irt[at] > 60},"
                f"{others}\n"
                for at, own in enumerate(times.T.tolist())
            )


def measured(label: str, *arguments: str) -> None:
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6
    print(f"{label}: {time.perf_counter() - start:.0f} s, at most {peak:.2f} GB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, "invented.csv"))
        print(f"{ROWS:,} rows, {path.stat().st_size / 1e6:.0f} MB")
        measured("Loading", "-c", READ, str(path))
        measured("The whole command", "-m", "heelprick.cli", "calibrate", str(path), "--jobs=1")
