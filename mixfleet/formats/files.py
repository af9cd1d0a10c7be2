"""The only code that touches the disk: bounded reads, text decoding and atomic writes."""

import codecs
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.limits import MAX_FILE_BYTES

FilePath = str | os.PathLike[str]

_BYTE_ORDER_MARKS = {  # UTF-32's begins with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WESTERN = {  # five bytes have no meaning in Windows-1252, and keep that of Latin-1
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
_CHUNK_BYTES = 1 << 24


class Text(NamedTuple):
    """A file's content with plain line ends, and a note if its code page had to be guessed."""

    content: str
    notes: tuple[str, ...]


def read_bytes(path: FilePath) -> bytes:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{quoted(path)} is not a file name. Give the path of a file.")
    chunks = []
    with explained(path, "read", "Check the path and its permissions."):
        size = Path(path).stat().st_size
        with Path(path).open("rb") as file:
            # A pipe has no size, so what arrives is counted too.
            while size <= MAX_FILE_BYTES and (chunk := file.read(_CHUNK_BYTES)):
                chunks.append(chunk)
                size = max(size, sum(map(len, chunks)))
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{path}: the file is past the limit of {MAX_FILE_BYTES // 10**6} MB. "
            "Split the problem, or give coordinates in place of a matrix."
        )
    return b"".join(chunks)


def decode(data: bytes, path: FilePath, encoding: str | None = None) -> Text:
    """Text by its byte-order mark, else as UTF-8, else in `encoding` or Windows-1252."""
    marked = _unicode_form(data)
    try:
        try:
            content, guessed = data.decode(marked or "utf-8"), False
        except UnicodeDecodeError:
            if marked:
                raise
            content, guessed = data.decode(encoding) if encoding else _western(data), not encoding
    except LookupError:
        raise InputError(
            f"the encoding {quoted(encoding)} is unknown. Give one such as cp1250 or shift_jis."
        ) from None
    except UnicodeError:
        raise InputError(
            f"{path}: the file is not valid {marked or encoding} text, and may be cut short. "
            "Save it again as UTF-8."
        ) from None
    content = content.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in content:
        raise InputError(f"{path}: this is not a text file. Give text, or an .xlsx workbook.")
    if not content or content.isspace():
        raise InputError(f"{path}: the file is empty. Check that it was saved completely.")
    if "\r" in content:
        content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    note = (
        f"{path} is not UTF-8, and was read as Windows-1252. "
        "If names look wrong, save it as UTF-8 or name its code page with --encoding."
    )
    return Text(content, (note,) * guessed)


def read_text(path: FilePath) -> str:
    return decode(read_bytes(path), path).content


def _unicode_form(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # In unmarked UTF-16, every other byte of digits and separators is zero.
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 8 + 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _western(data: bytes) -> str:
    """Windows-1252 throughout, or only for the stray bytes of what is mostly UTF-8."""
    mixed = data.decode("utf-8", "surrogateescape")
    strays = len(data) - len(mixed.encode("utf-8", "ignore"))
    if len(data) - len(mixed) < strays:
        mixed = data.decode("ascii", "surrogateescape")
    return mixed.translate(_WESTERN)


def check_writable(path: FilePath, inputs: Iterable[FilePath | None] = ()) -> None:
    """Refuse, before any work is done, an output that cannot be written or that is an input."""
    with explained(path, "written", "Choose a path in a folder that you may write to."):
        for source in (each for each in inputs if each):
            if Path(path).exists() and Path(source).exists() and Path(path).samefile(source):
                raise InputError(
                    f"{path}: writing here would overwrite the input {source}. Choose another name."
                )
        if not _is_stream(path):
            probe = _temporary_beside(_target(path))
            probe.touch(exist_ok=False)
            probe.unlink()
            if Path(path).is_file():
                with _unless_held(path):
                    Path(path).open("r+b").close()


def write_atomically(path: FilePath, data: bytes) -> None:
    """Replace a file, so that at every moment it is either the old one or the whole new one."""
    write_together([(path, data)])


def write_together(files: Iterable[tuple[FilePath, bytes]]) -> None:
    """Replace several files, and none of them until all the new ones are on the disk."""
    remedy = "Any earlier file is unchanged. Free some space, or choose another path."
    staged: dict[FilePath, Path] = {}
    try:
        for path, data in files:
            with explained(path, "written", remedy):
                if _is_stream(path):
                    Path(path).write_bytes(data)
                else:
                    staged[path] = _temporary_beside(_target(path))
                    _write_to_disk(staged[path], data, like=Path(path))
        for path, temporary in staged.items():
            with explained(path, "written", remedy), _unless_held(path):
                temporary.replace(_target(path))
    finally:
        for temporary in staged.values():
            with suppress(OSError):
                temporary.unlink()


def _write_to_disk(path: Path, data: bytes, like: Path) -> None:
    with path.open("xb") as file:
        with suppress(OSError):
            shutil.copymode(like, path)
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _is_stream(path: FilePath) -> bool:
    """Devices and pipes are written into, since replacing one would destroy it."""
    return Path(path).is_char_device() or Path(path).is_fifo()


def _target(path: FilePath) -> Path:
    """The file that a write replaces: a symbolic link stays, and what it points to changes."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise InputError(f"{path}: this is a folder. Give a file name.")
    if not target.parent.is_dir():
        raise InputError(f"{path}: the folder {target.parent} does not exist. Create it first.")
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"{path}: the file is read-only. Allow writing, or choose another name.")
    return target


def _temporary_beside(target: Path) -> Path:
    return target.with_name(f".mixfleet-{secrets.token_hex(8)}.tmp")


@contextmanager
def _unless_held(path: FilePath) -> Iterator[None]:
    """Windows denies access to a file that is open elsewhere, as in a spreadsheet program."""
    try:
        yield
    except PermissionError:
        raise InputError(
            f"{path}: the file cannot be replaced, most likely because another program has it "
            "open. It is unchanged. Close it there, or choose another name."
        ) from None


@contextmanager
def explained(path: FilePath, verb: str, remedy: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: the file cannot be {verb} ({cause}). {remedy}") from None
