"""Other processes fill the cache with small kernels, which the caller then loads."""

PARTS = """
import os, time
from mixfleet.callee import add
from mixfleet.caller import top

def meet(mine, other):
    open(mine, "w").close()
    for _ in range(6000):
        if os.path.exists(other):
            return
        time.sleep(0.01)
    raise TimeoutError

def one(): meet("one", "two"), top(5)
def two(): meet("two", "one"), add(5)
def crash(): os._exit(1)
def hang(): open("hung", "w").close(), time.sleep(600)
"""
START = """
import os, time
from mixfleet import parts as p
from mixfleet.runtime.compilation.jit import NotCached, compilations, from_cache_only
from mixfleet.runtime.compilation.parallel import Compilers, Part

def wait(compilers, parts):
    while not all(map(compilers.has_ended, parts)):
        time.sleep(0.01)
"""


def test_parts_compile_at_once_and_a_crash_costs_only_its_own(package, run):
    (package / "parts.py").write_text(PARTS)
    script = """
try:
    with from_cache_only():
        p.top(5)
except NotCached:
    print("missing")
parts = [Part("", task) for task in (p.one, p.two, p.crash, lambda: "cannot be pickled")]
wait(compilers := Compilers(parts, 2), parts)
with from_cache_only():
    print(p.top(5), p.add(5), compilations(), compilers.functions)
print(p.add(0.5), compilations())

parts = [Part("", p.hang)]
compilers = Compilers(parts, 2)
while not os.path.exists("hung"):
    time.sleep(0.01)
compilers.close()
wait(compilers, parts)
"""
    missing, loaded, own = run(START + script).splitlines()
    assert (missing, own) == ("missing", "1.5 1")
    assert loaded.split()[:3] == ["60", "6", "0"] and int(loaded.split()[3]) >= 2
