"""How long a new user waits, with an empty cache and then with a full one.

python -m benchmarks.start_up [--example stops|two-depots] [--everything]

Each run is a new process that solves an example. `--everything` also times `mixfleet compile`.
"""

import argparse
import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples"
FOLDERS = {"stops": EXAMPLES, "two-depots": EXAMPLES / "two-depots"}
REPEATS = 5


def timed(arguments: list[str], folder: str, plan: Path | None = None) -> tuple[float, float]:
    """The seconds until the command has saved a `plan`, and until it ends."""
    environment = os.environ | {"MIXFLEET_CACHE": folder}
    command, started = [sys.executable, "-m", "mixfleet", *arguments], time.perf_counter()
    with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL) as process:
        while plan and process.poll() is None and not plan.exists():
            time.sleep(0.05)
        first = time.perf_counter() - started
    if process.returncode:
        raise SystemExit(f"mixfleet {' '.join(arguments)} ended with {process.returncode}.")
    return first, time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--example", choices=FOLDERS, default="stops")
    parser.add_argument("--everything", action="store_true")
    options = parser.parse_args()
    compileall.compile_dir(EXAMPLES.parent / "mixfleet", quiet=1)  # as pip does on installing
    tables = FOLDERS[options.example]
    solve = ["solve", str(tables / "stops.csv"), "--fleet", str(tables / "fleet.csv")]
    with tempfile.TemporaryDirectory() as folder:
        plan = Path(folder, "plan.json")
        first, whole = timed([*solve, "-o", str(plan)], folder, plan)
        print(
            f"Empty cache: a first checked plan after {first:.1f} s, the end after {whole:.1f} s."
        )
        warm = [timed(solve, folder)[1] for _ in range(REPEATS)]
        print(f"Full cache: {statistics.median(warm):.2f} s, the median of {REPEATS} runs.")
    if options.everything:
        with tempfile.TemporaryDirectory() as folder:
            print(f"mixfleet compile: {timed(['compile'], folder)[1]:.0f} s.")


if __name__ == "__main__":
    main()
