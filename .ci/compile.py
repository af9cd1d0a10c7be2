"""Fill the kernel cache in two processes, so that the test workers do not both compile it all."""

import time
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module

from mixfleet.hybrid.methods import PAPERS
from mixfleet.hybrid.run.warm_up import warm_up_search


def compile_part(module: str) -> str:
    started = time.process_time()
    if module in ("plain", "rich"):
        warm_up_search(rich=module == "rich")
    else:
        import_module(module).warm_up()
    return f"{module}: {time.process_time() - started:.0f} s"


if __name__ == "__main__":
    parts = ["rich", "plain", *PAPERS.values(), "mixfleet.bounds.prove"]
    with ProcessPoolExecutor(2) as processes:
        for line in processes.map(compile_part, parts):
            print(line, flush=True)
