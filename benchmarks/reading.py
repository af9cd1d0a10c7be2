"""How long large files take to read: ``python -m benchmarks.reading``."""

import tempfile
import time
from pathlib import Path
from typing import Any

import mixfleet


def seconds_to_read(instance: mixfleet.Instance, path: Path) -> float:
    stops, *others = mixfleet.write(instance, path)
    tables: dict[str, Any] = {other.stem.rpartition("-")[2]: other for other in others}
    started = time.perf_counter()
    mixfleet.read(stops, **tables)
    return time.perf_counter() - started


def main() -> None:
    small = mixfleet.generate("mixed", 1_000, windows=True)
    cases = {
        "10,000 customers, coordinates": mixfleet.generate("mixed", 10_000, windows=True),
        "1,000 customers, a matrix": small.replace(distances=(small.distances * 1.3).round(2)),
    }
    with tempfile.TemporaryDirectory() as folder:
        for number, (label, instance) in enumerate(cases.items()):
            for suffix in (".vrp", ".json", ".csv", ".xlsx"):
                seconds = seconds_to_read(instance, Path(folder, f"{number}{suffix}"))
                print(f"{label}, {suffix}: {seconds:.1f} s", flush=True)


if __name__ == "__main__":
    main()
