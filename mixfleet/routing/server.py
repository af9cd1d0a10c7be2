"""Requests to one server: paced, limited in time, tried again, and with its key kept secret."""

import logging
import math
import os
import re
import time
from collections.abc import Iterable
from typing import Any, NamedTuple
from urllib.parse import quote, urlsplit

from mixfleet.instances.errors import InputError, quoted
from mixfleet.version import __version__

KEY_PLACEHOLDER = "{key}"
KEY_VARIABLE = "MIXFLEET_ROUTER_KEY"

progress = logging.getLogger("mixfleet.routing")

_TIMEOUT_VARIABLE = "MIXFLEET_ROUTER_TIMEOUT"
_TIMEOUT = 60.0  # seconds of silence
_BRIEF_TIMEOUT = 10.0  # to connect, and for a request that we can do without
_WAITS_AFTER_FAULT = (0.5, 2.0)  # seconds before each further try
_WAITS_AT_RATE_LIMIT = (1.0, 2.0, 4.0, 8.0, 16.0, 32.0)  # together over a minute, the usual period
_LONGEST_WAIT = 120.0  # a longer Retry-After means that the day's quota is spent
_PASSING_FAULTS = (408, 500, 502, 503, 504)
_RATE_LIMIT = 429
_THIS_MACHINE = ("localhost", "127.0.0.1", "::1")
_SECONDS_BETWEEN_REQUESTS = {  # that the public servers' terms ask for
    "project-osrm.org": 1.0,
    "openstreetmap.de": 1.0,
    "openrouteservice.org": 1.5,
    "heigit.org": 1.5,
}


class RouterError(InputError):
    """A router failed, or has no road for a place."""


class Reply(NamedTuple):
    status: int
    content: Any  # the JSON document, or else None
    retry_after: float = 0.0


class Server:
    """`name` stands for it in messages. No redirect is followed, so only that host is told.

    `declared` says that the user has named its engine, which is otherwise a guess.
    """

    def __init__(self, url: str, name: str, *, declared: bool = False) -> None:
        import requests  # slow to import

        self.name, self._url, self._declared = name, urlsplit(url), declared
        self._secrets: list[str] = []
        self._key = self._secret(KEY_VARIABLE) if KEY_PLACEHOLDER in url else ""
        if KEY_PLACEHOLDER in url and not self._key:
            raise self.error(f"its address needs a key. Put that in the variable {KEY_VARIABLE}.")
        self._timeout, self._next_request = _timeout(), 0.0
        paces = _SECONDS_BETWEEN_REQUESTS.items()
        self._pause = next((seconds for domain, seconds in paces if self._is_in(domain)), 0.0)
        self._session = requests.Session()
        self._session.headers["User-Agent"] = f"mixfleet/{__version__}"
        self._session.trust_env = self._url.hostname not in _THIS_MACHINE  # for proxies

    def close(self) -> None:
        self._session.close()

    def authorize(self, variable: str, domains: Iterable[str]) -> bool:
        """Send any key in this environment variable with each request, if the server may see it.

        Other programs use the variable too. So the key leaves this machine only over HTTPS, and
        only for the `domains` that issue it or a server that the user has declared.
        """
        meant = self._declared or any(map(self._is_in, domains))
        trusted = self._url.hostname in _THIS_MACHINE or (meant and self._url.scheme == "https")
        if trusted and (key := self._secret(variable)):
            self._session.headers["Authorization"] = key
        return trusted

    def ask(self, path: str, body: Any = None, *, patient: bool = True) -> Reply:
        """GET, or POST a body. Unless `patient`, try only once and briefly."""
        faults, limits = iter(_WAITS_AFTER_FAULT), iter(_WAITS_AT_RATE_LIMIT)
        while True:
            reply, fault = self._attempt(path, body, patient)
            if reply and reply.status not in (*_PASSING_FAULTS, _RATE_LIMIT):
                return reply
            limited = reply is not None and reply.status == _RATE_LIMIT
            wait = max(
                next(limits if limited else faults, math.inf), reply.retry_after if reply else 0
            )
            if not patient or wait > _LONGEST_WAIT:
                remedy = "Try again later." if reply else "Check its address, and that it runs."
                raise self.error(f"{fault}. {remedy}")
            progress.info("Waiting %g s for %s, as %s", wait, self.name, fault)
            time.sleep(wait)

    def error(self, text: str) -> RouterError:
        return RouterError(f"the router {self.name}: {text}")

    def said(self, reply: Reply) -> str:
        """Its status and its own words, which may repeat the key."""
        content = reply.content if isinstance(reply.content, dict) else {}
        error = content.get("error") or content.get("message") or ""
        words = str(error.get("message", "") if isinstance(error, dict) else error)
        for secret in self._secrets:
            words = words.replace(secret, "***")
        return f"HTTP {reply.status}" + (f", {words[:200]!r}" if words else "")

    def _is_in(self, domain: str) -> bool:
        return f".{self._url.hostname}".endswith(f".{domain}")

    def _attempt(self, path: str, body: Any, patient: bool) -> tuple[Reply | None, str]:
        """Also what went wrong, in our words, as the library's errors quote the whole URL."""
        import requests

        time.sleep(max(self._next_request - time.monotonic(), 0))
        self._next_request = time.monotonic() + self._pause
        brief = min(_BRIEF_TIMEOUT, self._timeout)
        try:
            response = self._session.request(
                "GET" if body is None else "POST",
                self._address(path),
                json=body,
                timeout=(brief, self._timeout if patient else brief),
                allow_redirects=False,
            )
        except requests.ReadTimeout:
            return None, f"it was silent for {self._timeout:g} s, the {_TIMEOUT_VARIABLE}"
        except requests.exceptions.SSLError:
            return None, "no secure connection to it could be made"
        except (requests.RequestException, ValueError):
            return None, "it cannot be reached, or it broke off its reply"
        try:
            content = response.json()
        except (ValueError, RecursionError):
            content = None
        after = response.headers.get("Retry-After", "")
        reply = Reply(response.status_code, content, float(after) if after.isdecimal() else 0.0)
        return reply, f"it replied {self.said(reply)}"

    def _address(self, path: str) -> str:
        path, _, query = path.partition("?")
        url = self._url._replace(
            path=self._url.path.rstrip("/") + path,
            query="&".join(filter(None, [query, self._url.query])),
        )
        return url.geturl().replace(KEY_PLACEHOLDER, quote(self._key, safe=""))

    def _secret(self, variable: str) -> str:
        key = os.environ.get(variable, "").strip()
        if not re.fullmatch(r"[ -~]*", key):
            raise self.error(f"{variable} holds characters that no key has. Copy the key again.")
        self._secrets += [key, quote(key, safe="")] if key else []
        return key


def _timeout() -> float:
    text = os.environ.get(_TIMEOUT_VARIABLE)
    if text and not (re.fullmatch(r"\d{1,6}(\.\d+)?", text) and float(text)):
        raise InputError(f"{_TIMEOUT_VARIABLE} is {quoted(text)}. Give seconds, above 0.")
    return float(text) if text else _TIMEOUT
