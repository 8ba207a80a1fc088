"""Run `pgmbench bound` on every .vrp file below a folder, one at a time.

Usage: python benchmarks/cvrplib.py FOLDER [SECONDS] > results/reference/cvrplib.csv
"""

import csv
import json
import os
import subprocess
import sys
import time
from pathlib import Path


def main(folder: Path, time_limit: str = "60") -> None:
    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(["instance", "status", "lower_bound", "objective", "solve_s", "command_s", "gb"])
    for path in sorted(folder.rglob("*.vrp")):
        command = [sys.executable, "-m", "pgmbench", "bound", str(path), "--json"]
        command += ["--time-limit", time_limit]
        command += ["--rounding", "none"] if path.stem.startswith("CMT") else []  # as it is scored
        started = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            output = process.stdout.read() if process.stdout else b""
            usage = os.wait4(process.pid, 0)[2]
        if output:  # otherwise it was refused, and has said why
            answer, seconds = json.loads(output), time.perf_counter() - started
            values = (answer[key] and f"{answer[key]:.6f}" for key in ("lower_bound", "objective"))
            costs = (answer["seconds"], seconds, usage.ru_maxrss / 2**20)  # Linux counts in KB
            table.writerow([path.stem, answer["status"], *values, *(f"{c:.3f}" for c in costs)])
            sys.stdout.flush()


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
