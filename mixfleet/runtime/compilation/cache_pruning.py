"""Each release, and each change to a kernel, leaves folders in the cache that nothing reads."""

import re
import shutil
import time
from contextlib import suppress
from pathlib import Path

_UNUSED_SECONDS = 30 * 24 * 3600
_OURS = re.compile(r"mixfleet\.[\w.]+-[0-9a-f]{16}")  # the cache may be in a folder with others


def prune(cache: Path) -> None:
    """Delete the folders of compiled code that have been neither read nor written for a month."""
    for folder in cache.glob("mixfleet.*"):
        with suppress(OSError):
            unused = time.time() - folder.lstat().st_mtime
            if _OURS.fullmatch(folder.name) and unused > _UNUSED_SECONDS:
                shutil.rmtree(folder)  # which refuses a symbolic link
