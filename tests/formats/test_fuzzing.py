"""Damaged files are either read or refused with an InputError. Nothing else may come out."""

import io
import os
import re
import zipfile
from contextlib import suppress
from random import Random

import pytest

from mixfleet import InputError, read, read_plan
from mixfleet.formats.xlsx import xlsx_bytes
from tests.formats.rich_texts import RICH_BENCHMARKS
from tests.formats.texts import BENCHMARKS, DISTANCES, FLEET, PRINS, SAMPLES, STOPS

pytestmark = pytest.mark.filterwarnings("error", "ignore::mixfleet.InputWarning")
ROUNDS = int(os.environ.get("MIXFLEET_FUZZ_ROUNDS", 150))
TOKENS = [
    *(b"", b"0", b"1", b"-1", b"2.5", b"1,200", b"1e15", b"1e999", b"-1e999", b"9" * 5000),
    *(b"nan", b"inf", b"NaN", b"Infinity", b"null", b"true", b"[]", b"{}", b"[[1]]", b'"a"'),
    *(b'"\\ud800"', b'"', b",", b";", b":", b"\t", b"\n", b"\0", b"\xff", b"//", b"#", b"="),
    *(b"8:30", b"99999:59", b"0001-01-01 00:00", b"9999-12-31 23:59", b"depot", b"lat", b"lon"),
    *(b"window", b"speed", b"detour", b"clock", b"EOF", b"SCALE", b"GEOGRAPHIC: yes\n"),
    *("\u00b2".encode(), "\u0663".encode(), "\u2028".encode(), b"\x1c"),
]


def damaged(content, seed):
    random = Random(seed)
    pieces = re.findall(rb"\"\w*\"|[\w.]+|\s+|.", content, re.S)
    for _ in range(random.choice([1, 1, 1, 2, 4])):
        start = random.randrange(len(pieces) + 1)
        length = random.choice([0, 1, 1, 1, 1, 2, 8, len(pieces)])
        pieces[start : start + length] = [random.choice(random.choice([TOKENS, pieces or TOKENS]))]
    return b"".join(pieces)


def assert_only_input_errors(attempt, rounds=ROUNDS):
    """Some damage must be refused and some survived, or the test would prove little."""
    survived = 0
    for seed in range(rounds):
        with suppress(InputError):
            attempt(seed)
            survived += 1
    assert 0 < survived < rounds


INSTANCES = {
    **BENCHMARKS,
    **RICH_BENCHMARKS,
    **{f"json {n}": (SAMPLES / f"instance-{n}.json").read_text("utf-8") for n in (1, 2)},
}


@pytest.mark.parametrize("name", INSTANCES)
def test_instances(saved, name):
    content, rounds = INSTANCES[name].encode(), ROUNDS // (1 if name in BENCHMARKS else 2)
    assert_only_input_errors(lambda seed: read(saved(damaged(content, seed))), rounds)


@pytest.mark.parametrize("name", ["sol", "typed sol", "json", "sheet"])
def test_plans(saved, name):
    instance = read(saved(PRINS))
    content = {
        "sol": b"Route #1: 1\nRoute #2:\nRoute #3: 2\nCost 7\n",
        "typed sol": b"Route #1: 1\nRoute #2: 2\nVehicle types: 1 2\nCost: 7\n",
        "json": (SAMPLES / "plan-1.json").read_bytes(),
        "sheet": b"vehicle,vehicle_type,order,stop\n1,1,0,0\n1,1,1,2\n3,2,1.5,1\n,,,2\n",
    }[name]
    assert_only_input_errors(lambda seed: read_plan(saved(damaged(content, seed)), instance))


@pytest.mark.parametrize("role", ["path", "fleet", "distances", "durations"])
def test_tables(saved, role):
    texts = {"path": STOPS, "fleet": FLEET}
    paths = {name: saved(text, f"{name}.csv") for name, text in texts.items()}
    content = texts.get(role, DISTANCES).encode()
    assert_only_input_errors(lambda seed: read(**paths | {role: saved(damaged(content, seed))}))


def test_workbooks(saved):
    texts = {"stops": STOPS, "fleet": FLEET, "distances": DISTANCES}
    sheets = {name: [line.split(",") for line in text.splitlines()] for name, text in texts.items()}
    source = zipfile.ZipFile(io.BytesIO(xlsx_bytes(sheets)))

    def attempt(seed):
        victim, buffer = Random(seed).choice(source.namelist()), io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for name in source.namelist():
                content = source.read(name)
                archive.writestr(name, damaged(content, seed) if name == victim else content)
        read(saved(buffer.getvalue() if seed % 5 else damaged(buffer.getvalue(), seed)))

    assert_only_input_errors(attempt, ROUNDS // 4)
