"""What the report adds to the job of survey.py, in time and memory, and the size of its page.

python benchmarks/report.py [--size 800 250 1000] [--scratch FOLDER]
"""

import argparse
import tempfile
from pathlib import Path

from survey import clear, data, figure, ours, race


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", nargs=3, type=int, default=[800, 250, 1000])
    parser.add_argument("--scratch", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=options.scratch) as scratch:
        folder = Path(scratch)
        data("make", folder, *options.size)
        for kind in ("segy", "zarr"):
            print(f"{kind} out")
            command, output = ours(folder, kind)
            with_report = (*command, "--set", "output.report=report.html")
            entries = {"the job": (command, output), "with its report": (with_report, output)}
            bare, full = race(entries, options.repeats).values()
            added = full.seconds / bare.seconds - 1
            megabytes = (folder / "report.html").stat().st_size / 1e6
            figure("share of time added", added)
            figure("page in MB", megabytes)
            clear(output)


if __name__ == "__main__":
    main()
