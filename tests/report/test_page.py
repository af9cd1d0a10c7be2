import html
import json
import os
import re
import shutil
import subprocess

import pytest

from mixfleet.report.page import page
from mixfleet.report.printable import printable
from tests.report.results import ODD_NAMES, result_of, town, without_coordinates

BROWSER_FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]

# Acts as a reader would, and notes after each step which routes stand out in each section.
READER = """<script>
const all = (selector) => [...document.querySelectorAll(selector)];
const routes = (parts) => [...new Set(parts.map((part) => part.dataset.route))];
const bright = (part) => getComputedStyle(part).opacity === "1";
const look = () => ({
  map: routes(all("#map [data-route]").filter(bright)),
  timeline: routes(all("#timeline [data-route]").filter(bright)),
  open: routes(all("details[open]")),
});
const after = (selector, event = new MouseEvent("click", { bubbles: true, cancelable: true })) => {
  all(selector)[0].dispatchEvent(event);
  return look();
};
document.body.textContent = JSON.stringify({
  title: document.title,
  scripts: document.scripts.length,
  stops: all(".stop").map((stop) => stop.textContent),
  hints: all("#map use > title").map((title) => title.textContent),
  steps: [
    look(),
    after('[data-route="2"] summary'),
    after('#map .stops[data-route="1"] use'),
    after("body", new KeyboardEvent("keydown", { key: "Escape", bubbles: true })),
    after('#timeline .drive[data-route="2"] path'),
    after('[data-route="2"] summary'),
  ],
});
</script>"""


def sections(text):
    return re.findall(r'<section id="(\w+)"', text)


@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not on PATH")
def test_in_a_browser_a_route_is_selected_everywhere_and_names_stay_text(tmp_path):
    result = result_of(*town(20, ODD_NAMES))
    file = tmp_path / "report.html"
    file.write_text(page(result).replace("</body>", READER + "</body>"), "utf-8")
    command = ["chromium", *BROWSER_FLAGS, f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom"]
    dom = subprocess.run([*command, file.as_uri()], capture_output=True, check=True, timeout=120)
    seen = json.loads(html.unescape(re.search(r"<body.*?>(.*})", dom.stdout.decode())[1]))

    stops = [(printable(name), n) for n, r in enumerate(result.routes, 1) for name in r.customers]
    assert (seen["title"], seen["scripts"]) == (f"{ODD_NAMES[0]} · mixfleet", 2)
    assert seen["stops"] == [name for name, _ in stops]
    assert seen["hints"] == [f"{name} (route {number})" for name, number in stops]
    every = [str(number) for number in range(1, len(result.routes) + 1)]
    nothing = {"map": every, "timeline": every, "open": []}
    first, second = (dict.fromkeys(nothing, [number]) for number in "12")  # noqa: RUF024
    assert seen["steps"] == [nothing, second, first, nothing, second, nothing]


def test_the_page_is_whole_and_refers_to_nothing_outside_itself():
    text = page(result_of(*town(12, ODD_NAMES)))
    assert sections(text) == ["map", "routes", "fleet", "costs", "timeline", "convergence"]
    assert "Gain by recombining" in text
    assert "Distances are estimates." in text
    assert text.count("<script") == 1
    ids = re.findall(r'<\w+ id="([^"]+)"', text)
    assert len(ids) == len(set(ids))
    targets = re.findall(r'(?:href="|src="|url\()([^")]*)', text)
    assert targets
    assert set(targets) <= {f"#{name}" for name in ids}


def test_sections_without_content_are_left_out():
    instance, tours = town(12)
    partial = result_of(without_coordinates(instance), tours[1:])
    text = page(partial)
    assert sections(text) == ["troubles", "routes", "fleet", "costs", "timeline"]
    assert all(f"<b>{name}:</b>" in text for name in partial.unserved)
    assert sections(page(result_of(instance, []))) == ["troubles", "map"]
