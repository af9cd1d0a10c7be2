"""How speed and memory grow with the instance, and with the length of a run.

python -m benchmarks.growth sizes [--customers 100 1000 10000] [--seconds 10] [--windows]
python -m benchmarks.growth memory [--customers 200] [--seconds 600] [--bound]
"""

import argparse
import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import mixfleet
from mixfleet.instances.result import Progress

_SAMPLES = 10


def one_size(customers: int, options: argparse.Namespace) -> str:
    """Times count from when the instance is ready. The last ends with the check of the plan."""
    instance = mixfleet.generate("mixed", customers, windows=options.windows)
    mixfleet.solve(mixfleet.generate("mixed", 5), iterations=1, bound=options.bound)  # compiles
    started = time.monotonic()
    result = mixfleet.solve(
        instance, method=options.method, time_limit=options.seconds, workers=1, bound=options.bound
    )
    total = time.monotonic() - started
    first = next((event.seconds for event in result.history if event.cost is not None), total)
    speed = result.iterations / max(result.seconds - first, 1e-9)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    checked = f"{total:.1f} s" if result.validated else "no plan"
    return f"| {customers:,} | {speed:,.0f} | {first:.2f} s | {checked} | {peak:,.0f} MiB |"


def sizes(options: argparse.Namespace) -> None:
    print("| customers | iterations a second | first plan | checked plan | peak memory |")
    for customers in options.customers or (100, 1000, 10_000):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            print(fresh.submit(one_size, customers, options).result(), flush=True)


def memory(options: argparse.Namespace) -> None:
    instance = mixfleet.generate("mixed", (options.customers or [200])[0], windows=options.windows)
    due = 0.0

    def sample(progress: Progress) -> None:
        nonlocal due
        if progress.phase == "checking" or (progress.cost and progress.seconds >= due):
            pages = int(Path("/proc/self/statm").read_text().split()[1])
            resident = pages * resource.getpagesize() / 2**20
            print(f"| {progress.seconds:.0f} | {resident:,.0f} MiB |", flush=True)
            due += options.seconds / _SAMPLES

    print("| seconds | resident memory |")
    limits = {"time_limit": options.seconds, "workers": 1, "bound": options.bound}
    mixfleet.solve(instance, method=options.method, progress=sample, **limits)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("what", choices=("sizes", "memory"))
    parser.add_argument("--customers", type=int, nargs="+")
    parser.add_argument("--seconds", type=float)
    parser.add_argument("--method", default="hybrid")
    parser.add_argument("--windows", action="store_true")
    parser.add_argument("--bound", action="store_true")
    options = parser.parse_args()
    measure, seconds = (sizes, 10) if options.what == "sizes" else (memory, 600)
    options.seconds = options.seconds or seconds
    measure(options)


if __name__ == "__main__":
    main()
