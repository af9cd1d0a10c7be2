"""Make the manual's picture of the report, and the outputs that its notebooks show.

    python -m benchmarks.illustrations [--only picture|notebooks]

The picture needs Chromium, and the notebooks the extra `docs`.
"""

import argparse
import base64
import io
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image

import mixfleet
from tests.report.browser import chromium

ROOT = Path(__file__).parents[1]
WIDTH, HEIGHT = 1200, 940
COLOURS = 128  # which keeps the file small


def picture() -> None:
    day = mixfleet.read(ROOT / "examples/stops.csv", fleet=ROOT / "examples/fleet.csv")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        page = Path(folder, "report.html")
        mixfleet.save(mixfleet.solve(day), page)
        with chromium(Path(folder, "profile")) as browser:
            browser.open(page, WIDTH, HEIGHT)
            browser.settle()
            screen = base64.b64decode(browser.call("Page.captureScreenshot")["data"])
    image = Image.open(io.BytesIO(screen)).quantize(COLOURS, Image.Quantize.FASTOCTREE)
    image.save(ROOT / "docs/report.png", optimize=True)


def notebooks() -> None:
    for path in sorted((ROOT / "docs/notebooks").glob("*.ipynb")):
        notebook = nbformat.read(path, as_version=4)
        client = NotebookClient(notebook, record_timing=False, coalesce_streams=True)
        client.execute(cwd=path.parent)
        notebook.metadata.language_info = {"name": "python"}  # without this machine's versions
        nbformat.write(notebook, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("picture", "notebooks"))
    only = parser.parse_args().only
    if only != "notebooks":
        picture()
    if only != "picture":
        notebooks()


if __name__ == "__main__":
    main()
