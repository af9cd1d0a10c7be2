"""`mixfleet-vroom`, which takes VROOM's flags, answers as it does and exits with its codes.

Nothing that loads NumPy is imported at the top, so that `--help` answers at once.
"""

import argparse
import json
import os
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import mixfleet
from mixfleet.cli.exits import interruption
from mixfleet.formats.files import FilePath, check_writable, decode, read_bytes, write_atomically
from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.limits import MAX_FILE_BYTES, MAX_NUMBER
from mixfleet.version import __version__

if TYPE_CHECKING:
    from mixfleet.formats.vroom.network import Network
    from mixfleet.formats.vroom.request import Options
    from mixfleet.routing import Router

INTERNAL_ERROR, INPUT_ERROR, ROUTING_ERROR = 1, 2, 3
_UNANSWERED = "the latest run has written no reply: it is still under way, or it was ended."

_ENGINES = ("osrm", "ors", "valhalla", "libosrm")
_PORT, _SECURE_PORT = "5000", "443"

Json = dict[str, Any]


def main() -> NoReturn:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, interruption.handle)
    os._exit(run(sys.argv[1:]))  # a solver that overran its time must not hold up the exit


def run(arguments: Sequence[str]) -> int:
    """Answer one command line, and return the reply's code."""
    output = None
    try:
        output = _claimed_output(arguments)
        flags = _parser().parse_args(arguments)
        text, place = _request_text(flags)
        with _silenced():
            reply = _answer(text, place, flags)
        _write(reply, output)
        return 0
    except SystemExit:  # after the help or the version
        sys.stdout.flush()
        return 0
    except InputError as error:
        return _fail(error_code(error), str(error), output)
    except Exception as error:  # the caller needs a reply whatever went wrong
        return _fail(INTERNAL_ERROR, f"{type(error).__name__}: {error}", output)


def withdraw_reply(path: FilePath, inputs: Sequence[FilePath | None]) -> None:
    """Replace an earlier reply by an error, so that it cannot pass for this run's."""
    check_writable(path, inputs)
    if Path(path).is_file():
        write_error(INTERNAL_ERROR, _UNANSWERED, path)


def error_code(error: InputError) -> int:
    from mixfleet.routing import RouterError

    return ROUTING_ERROR if isinstance(error, RouterError) else INPUT_ERROR


def write_error(code: int, message: str, output: FilePath | None) -> None:
    _write({"code": code, "error": message}, output)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See mixfleet-vroom --help.")


def _file_flags() -> _Parser:
    parser = _Parser(add_help=False)
    parser.add_argument("-i", "--input", metavar="FILE", help="read the request from this file")
    parser.add_argument("-o", "--output", metavar="FILE", help="write the reply to this file")
    return parser


def _parser() -> _Parser:
    parser = _Parser(
        "mixfleet-vroom", description="Answer a VROOM request.", parents=[_file_flags()]
    )
    add = parser.add_argument
    add("request", nargs="?", help="the request itself; by default it is read from standard input")
    add("-l", "--limit", type=number, metavar="SECONDS", help="search no longer than this")
    add("-t", "--threads", type=number, metavar="N", help="searches at once")
    add("-x", "--explore", type=number, metavar="LEVEL", help="how long to search, from 0 to 5")
    add("-c", "--choose-eta", dest="check", action="store_const", const=True, help="plan mode")
    add("-g", "--geometry", action="store_true", help="add each route's shape, from the router")
    add("-r", "--router", choices=_ENGINES, default="osrm", help="the kind of the routing servers")
    by_profile: Json = {"action": "append", "default": []}
    add("-a", "--host", metavar="PROFILE:HOST", help="a profile's routing server", **by_profile)
    add("-p", "--port", metavar="PROFILE:PORT", help=f"its port; {_PORT} by default", **by_profile)
    add("-f", "--apply-tsp-fix", action="store_true", help=argparse.SUPPRESS)
    add("-v", "--version", action="version", version=f"mixfleet-vroom {__version__}")
    return parser


def number(text: str) -> float:
    """Its name shows in the message about a value that it refuses."""
    if not 0 <= float(text) <= MAX_NUMBER:
        raise ValueError(text)
    return float(text)


def _claimed_output(arguments: Sequence[str]) -> str | None:
    """The reply's file, or None for standard output. It is found before any other flag can fail."""
    files, _ = _file_flags().parse_known_args(arguments)
    if files.output in (None, "", "-") or _is_standard_output(files.output):
        return None
    withdraw_reply(files.output, [files.input])
    return str(files.output)


def _is_standard_output(path: str) -> bool:
    with suppress(OSError):
        return os.path.samestat(Path(path).stat(), os.fstat(1))
    return False


def _request_text(flags: argparse.Namespace) -> tuple[str, str]:
    """The request, and what messages call its source."""
    if flags.input not in (None, "", "-"):
        data, place = read_bytes(flags.input), flags.input
    elif flags.request not in (None, "", "-"):
        data, place = os.fsencode(flags.request), "the argument"
    else:
        data, place = sys.stdin.buffer.read(MAX_FILE_BYTES + 1), "standard input"
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"the request is past the limit of {MAX_FILE_BYTES // 10**6} MB.")
    return decode(data, place).content, place


def _answer(text: str, place: str, flags: argparse.Namespace) -> Json:
    from mixfleet.formats.json.syntax import parse_json
    from mixfleet.formats.vroom.network import read_network

    document, routers = parse_json(text, place), partial(_router, flags)
    network = read_network(document, routers=routers, geometry=flags.geometry, add_distances=False)
    given = {name: vars(flags)[name] for name in ("check", "limit", "threads", "explore")}
    options = network.request.options._replace(**{k: v for k, v in given.items() if v is not None})
    if options.check:
        from mixfleet.formats.vroom.plan_mode import checked_reply

        reply, doubts = checked_reply(network), network.warnings
    else:
        reply, doubts = _solve(network, options)
    doubts = [*doubts, *network.estimates, *reply.get("warnings", ())]
    return reply | ({"warnings": doubts} if doubts else {})


def _router(flags: argparse.Namespace, profile: str) -> "Router | None":
    """There is no default server. A port alone is one on this machine."""
    from mixfleet.routing import Router

    if flags.router == "libosrm":
        raise InputError("libosrm is not supported. Start osrm-routed, and give -r osrm with -a.")
    if not flags.host and not flags.port:
        return None
    host, port = (_for_profile(profile, given) for given in (flags.host, flags.port))
    if host is None and port is None:
        raise InputError(f"the profile {quoted(profile)} has no server. Give -a PROFILE:HOST.")
    name, _, path = (host or "127.0.0.1").partition("/")
    path = path.strip("/")
    if flags.router == "ors":  # VROOM's path for it ends in the API's version, and ours does not
        path = path.removesuffix("v2") if path else "ors" * (port != _SECURE_PORT)
    scheme = "https" if port == _SECURE_PORT else "http"
    return Router(f"{flags.router}+{scheme}://{name}:{port or _PORT}/{path}".rstrip("/"), profile)


def _for_profile(profile: str, values: Sequence[str]) -> str | None:
    """Each is PROFILE:VALUE, or a value alone for the profile car. The last one counts."""
    pairs = (value.split(":", 1) if ":" in value else ["car", value] for value in values)
    return dict(pairs).get(profile)


def _solve(network: "Network", options: "Options") -> tuple[Json, list[str]]:
    from mixfleet.formats.vroom.conversion import given_plan, to_draft
    from mixfleet.formats.vroom.reply import result_to_reply
    from mixfleet.hybrid.request import allowed_cores

    instance = to_draft(network, exact_ties=True).build()
    result = mixfleet.solve(
        instance,
        time_limit=options.seconds(len(instance.customers)),
        workers=options.workers(allowed_cores()),
        bound=False,
        initial=given_plan(instance, network.request),
    )
    return result_to_reply(result), list(result.warnings)


@contextmanager
def _silenced() -> Iterator[None]:
    """Callers parse standard output, and take anything on standard error for a failure."""
    streams = {1: sys.stdout, 2: sys.stderr}
    originals = {number: os.dup(number) for number in streams}
    with Path(os.devnull).open("wb") as nowhere:
        for number in streams:
            os.dup2(nowhere.fileno(), number)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        for number, stream in streams.items():
            stream.flush()
            os.dup2(originals[number], number)
            os.close(originals[number])


def _fail(code: int, message: str, output: str | None) -> int:
    print(f"[Error] {message}", file=sys.stderr, flush=True)
    with suppress(InputError, OSError):  # standard error has told it
        write_error(code, message, output)
    return code


def _write(reply: Json, output: FilePath | None) -> None:
    text = json.dumps(reply, allow_nan=False)
    if output is None:
        print(text, flush=True)
    else:
        write_atomically(output, f"{text}\n".encode())


if __name__ == "__main__":
    main()
