"""Words for a failure that is not the input's fault. This module loads no library."""

import errno

OUT_OF_MEMORY = "out of memory"

# What Python, the system's loader, C++ and HiGHS say where they raise no `MemoryError`.
_SIGNS = (
    "can't start new thread",
    "failed to map segment",
    "cannot allocate memory",
    "bad_alloc",
    "memory limit reached",
)


def is_out_of_memory(error: BaseException | None) -> bool:
    """Whether this error, or one that led to it, is for want of memory."""
    if error is None:
        return False
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    native = isinstance(error, RuntimeError | ImportError | OSError)
    if native and any(sign in str(error).lower() for sign in _SIGNS):
        return True
    return is_out_of_memory(error.__cause__ or error.__context__)


def cause_of(error: BaseException) -> str:
    """For the end of a warning."""
    return f"{OUT_OF_MEMORY}." if is_out_of_memory(error) else f"{error!r:.300}"
