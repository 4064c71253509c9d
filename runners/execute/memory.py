"""Have the process keep the memory that it frees, since the next batch needs as much again."""

import ctypes
import functools
import platform

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # glibc's names for two options of `mallopt`


@functools.cache
def keep_freed_memory() -> None:
    """Stop glibc from handing arrays back to the system, which must then clear them page by page.

    That takes a tenth or more of a sweep's time. Other systems' allocators are left as they are.
    """
    if platform.libc_ver()[0] == "glibc":
        library = ctypes.CDLL(None)
        library.mallopt(_MMAP_THRESHOLD, 32 * 2**20)
        library.mallopt(_TRIM_THRESHOLD, 128 * 2**20)
