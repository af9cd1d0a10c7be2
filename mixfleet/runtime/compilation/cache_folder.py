"""Where compiled kernels are kept, and for how long."""

import os
import re
import shutil
import sys
import tempfile
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import llvmlite
import numba
import numpy as np
import platformdirs

_UNUSED_SECONDS = 30 * 24 * 3600
_OURS = re.compile(r"mixfleet\.[\w.]+-[0-9a-f]{16}")  # the cache may be in a folder with others


@cache
def cache_folder() -> Path | None:
    """`MIXFLEET_CACHE` or the user's cache folder; failing that, a private temporary one."""
    chosen = Path(os.environ.get("MIXFLEET_CACHE") or platformdirs.user_cache_dir("mixfleet"))
    if _writable(chosen):
        return chosen
    if not hasattr(os, "getuid"):
        return None
    # Cached code is executed, so a folder that someone else could have filled is not used.
    spare = Path(tempfile.gettempdir(), f"mixfleet-{os.getuid()}")
    if _writable(spare) and spare.lstat().st_uid == os.getuid():
        return None if spare.lstat().st_mode & 0o022 else spare
    return None


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def toolchain() -> str:
    """What decides a kernel's machine code besides its source and the processor."""
    versions = numba.__version__, llvmlite.__version__, np.__version__, sys.implementation.cache_tag
    settings = (getattr(numba.config, name, None) for name in ("BOUNDSCHECK", "OPT"))
    return repr((*versions, getattr(sys, "abiflags", ""), *settings))


def mark_used(folder: Path) -> bool:
    """Keep a folder from being pruned. False if it does not exist."""
    with suppress(OSError):
        os.utime(folder)
    return folder.exists()


def prune(root: Path) -> None:
    """Delete the folders of compiled code that have been neither read nor written for a month.

    Each release, and each change to a kernel, leaves some behind.
    """
    for folder in root.glob("mixfleet.*"):
        with suppress(OSError):
            unused = time.time() - folder.lstat().st_mtime
            if _OURS.fullmatch(folder.name) and unused > _UNUSED_SECONDS:
                shutil.rmtree(folder)  # which refuses a symbolic link
