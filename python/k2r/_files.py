"""Asks the system about files that other libraries may hold."""
import contextlib
import glob
import os


def is_open(path: str | bytes) -> bool:
    """Whether this process has the file open. False where the system does not say."""
    for entry in glob.glob("/proc/self/fd/*"):
        with contextlib.suppress(OSError):
            if os.path.samefile(entry, path):
                return True
    return False
