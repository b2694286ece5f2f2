"""Times one sweep at --jobs 1 and --jobs 2, as whole commands. It needs two idle cores."""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SCENARIO = """\
policies = ["lru", "lfu"]

[time]
duration_s = 600

[mobility]
source = "crowd"
vehicles = 300
size_m = 2000

[sweep]
"cache.slots" = [5, 20]
"""


def timed(folder: Path, out: str, *words: object) -> float:
    command = [sys.executable, "-m", "fogbridge", "run", "sweep.toml", "--out", out, *words]
    began = time.perf_counter()
    subprocess.run(list(map(str, command)), cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=4, help="more seeds make a longer sweep")
    seeds = parser.parse_args().seeds
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "sweep.toml").write_text(SCENARIO)
        # Neither side should pay for recording the movement.
        timed(folder, "warm", "--seeds", 1, "--policy", "none", "--set", "cache.slots=5")
        one, two = (timed(folder, str(jobs), "--seeds", seeds, "--jobs", jobs) for jobs in (1, 2))
        if len({(folder / out / "summary.csv").read_bytes() for out in "12"}) != 1:
            sys.exit("The two summaries differ.")
    print(
        f"{4 * seeds} runs: {one:.1f} s with one job, {two:.1f} s with two: {one / two:.2f} times."
    )


if __name__ == "__main__":
    main()
