"""A map extract, prepared once by OSRM's programs and served on loopback while it is needed."""

import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path

import platformdirs

from mixfleet.instances.errors import quoted
from mixfleet.routing.cache import digest, roads_folder
from mixfleet.routing.server import RouterError, progress

TABLE_SIDE = 500

_SCRIPTS = {"car": "car.lua", "truck": "car.lua", "bike": "bicycle.lua", "foot": "foot.lua"}
_LOOPBACK = "127.0.0.1"
_READY = "running and waiting for requests"
_START_SECONDS = 600
_ABANDONED_SECONDS = 24 * 3600  # after which a half-prepared map is nobody's
_UNUSED_SECONDS = 30 * 24 * 3600


class Extract:
    """`version` changes with the file, the profile and OSRM."""

    def __init__(self, path: Path, profile: str) -> None:
        self._path = path
        if not path.is_file():
            raise self._error("there is no such file. Correct the path.")
        if profile not in _SCRIPTS:
            raise self._error(
                f"a map has no profile {quoted(profile)}. Say how that one travels, as in "
                f"--router '{profile}={path.name}#car', with car, bike or foot."
            )
        self._programs, profiles = find_osrm()
        self._script = profiles / _SCRIPTS[profile]
        files = [(file, file.stat()) for file in (path.resolve(), self._script)]
        self.version = digest([(str(file), s.st_size, s.st_mtime_ns) for file, s in files])

    @contextmanager
    def served(self, *options: str) -> Iterator[str]:
        """The URL of a server that ends with the block. `options` replace its table's limit."""
        prepared, port = self._prepared(), _free_port()
        limits = options or ("--max-table-size", str(TABLE_SIDE))
        arguments = "--ip", _LOOPBACK, "--port", port, "--mmap=1", *limits, prepared / "map.osrm"
        with self._started("osrm-routed", *arguments) as (process, log):
            deadline = time.monotonic() + _START_SECONDS
            while _READY not in log.read_text(errors="replace"):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise self._failure("osrm-routed", log, f"Delete {prepared}, and try again.")
                time.sleep(0.01)
            yield f"http://{_LOOPBACK}:{port}"

    def _prepared(self) -> Path:
        """It is built under another name, so that a folder with this one is always whole."""
        folder = roads_folder() / f"map-{self.version}"
        try:
            if not folder.is_dir():
                folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                _prune(folder.parent)
                with tempfile.TemporaryDirectory(prefix="partial-", dir=folder.parent) as partial:
                    self._prepare(Path(partial, "map"))
                    Path(partial, "map").rename(folder)
        except OSError as error:
            if not folder.is_dir():  # else another run has prepared it meanwhile
                raise self._error(
                    f"it cannot be prepared in {folder.parent} ({error.strerror}). Name another "
                    "folder in the variable MIXFLEET_CACHE."
                ) from None
        with suppress(OSError):
            os.utime(folder)
        return folder

    def _prepare(self, folder: Path) -> None:
        folder.mkdir()
        # OSRM writes beside its input, and tells the format by the suffix.
        suffix = self._path.suffix.lower()
        source = folder / ("map.osm" if suffix == ".osm" else f"map.osm{suffix}")
        try:
            source.symlink_to(self._path.resolve())
        except OSError:
            shutil.copyfile(self._path, source)
        steps = {
            "osrm-extract": ("--profile", self._script, source),
            "osrm-contract": (folder / "map.osrm",),
        }
        for number, (program, arguments) in enumerate(steps.items(), 1):
            progress.info("Preparing %s for later runs too, step %d of 2", self._path.name, number)
            with self._started(program, *arguments) as (process, log):
                if process.wait():
                    remedy = "Check that it is a whole extract with roads, and fits the memory."
                    raise self._failure(program, log, remedy)
        source.unlink()

    @contextmanager
    def _started(
        self, program: str, *arguments: object
    ) -> Iterator[tuple[subprocess.Popen[bytes], Path]]:
        """The process and its output. Leaving the block closes the pipe that the guard watches."""
        guard = sys.executable, "-I", "-S", Path(__file__).with_name("guard.py")
        command = [*guard, shutil.which(program, path=self._programs), *arguments]
        libraries = self._programs.parent.parent / "osrm_bindings.libs"  # for Windows
        search_path = os.pathsep.join([os.environ.get("PATH", os.defpath), str(libraries)])
        with tempfile.TemporaryDirectory(prefix="partial-", dir=roads_folder()) as folder:
            log = Path(folder, "log")
            with (
                log.open("wb") as output,
                subprocess.Popen(
                    list(map(str, command)),
                    stdin=subprocess.PIPE,
                    stdout=output,
                    stderr=output,
                    env=os.environ | {"DISABLE_ACCESS_LOGGING": "1", "PATH": search_path},
                ) as process,
            ):
                yield process, log

    def _failure(self, program: str, log: Path, remedy: str) -> RouterError:
        lines = re.sub(r"\x1b\[\d+m", "", log.read_text(errors="replace")).strip().splitlines()
        errors = [line.partition("[error]")[2] for line in lines if "[error]" in line]
        said = (errors or lines or ["no message"])[-1].strip()[:200]
        return self._error(f"{program} failed ({said}). {remedy}")

    def _error(self, text: str) -> RouterError:
        return RouterError(f"the map {self._path}: {text}")


def find_osrm() -> tuple[Path, Path]:
    """The folders of OSRM's programs and of its profiles."""
    own = platformdirs.user_data_path("mixfleet") / "osrm"
    if chosen := os.environ.get("MIXFLEET_OSRM"):
        own = Path(chosen)
        roots = [own / "osrm", own]
    else:
        package, program = find_spec("osrm"), shutil.which("osrm-extract")
        roots = [Path(package.origin).parent] if package and package.origin else []
        roots += [own / "osrm", *([Path(program).resolve().parents[1]] if program else [])]
    for root in roots:
        for profiles in (root / "share/profiles", root / "share/osrm/profiles"):
            if shutil.which("osrm-extract", path=root / "bin") and (profiles / "car.lua").exists():
                return root.resolve() / "bin", profiles.resolve()
    command = 'pip install "mixfleet[roads]"'
    if chosen or sys.version_info < (
        3,
        12,
    ):  # its wheels are for 3.12, but its programs stand alone
        options = "--python-version 3.12 --only-binary :all: --no-deps"
        command = f'pip install {options} --target "{own}" osrm-bindings'
    raise RouterError(
        "a map extract needs OSRM's programs, which were not found. Install them with\n"
        f"  {command}\n"
        "If there are none for your system, start OSRM or Valhalla in another way, such as in a "
        "container, and give its URL as the router."
    )


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind((_LOOPBACK, 0))
        return int(probe.getsockname()[1])


def _prune(root: Path) -> None:
    for pattern, seconds in (("partial-*", _ABANDONED_SECONDS), ("map-*", _UNUSED_SECONDS)):
        for folder in root.glob(pattern):
            with suppress(OSError):
                if folder.stat().st_mtime < time.time() - seconds:
                    shutil.rmtree(folder)
