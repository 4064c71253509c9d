"""One driver at a time in a results folder, with nothing to clear away after one dies."""

import secrets
import threading
import time
from contextlib import suppress
from pathlib import Path

import filelock

from cge_model.errors import InputError
from runners.store.folder import Folder, StorageError

FILE = ".lock"
RENEW_SECONDS = 1.0
LEASE_SECONDS = 10.0


def lock_for(folder: Folder) -> "DiskLock | Lease":
    """Choose the kind of lock that a folder's file system allows."""
    return DiskLock(folder) if folder.is_local else Lease(folder)


def _in_use(folder: Folder) -> InputError:
    return InputError(
        f"Another run is writing to {folder.label}, and holds its lock. Let it finish or stop it, "
        "or choose another output."
    )


class DiskLock:
    """The operating system's lock on an empty file. It ends with the process that holds it."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._path = Path(folder.path(FILE))
        self._lock = filelock.FileLock(self._path)

    def acquire(self) -> None:
        """Take the lock, or raise `InputError`."""
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._lock.acquire(timeout=0.5)  # `is_held` in another process takes it for an instant
        except filelock.Timeout:
            raise _in_use(self._folder) from None
        except OSError as error:
            raise self._folder.error("write to", "", error) from None

    def confirm(self) -> None:
        """Do nothing, since this lock cannot be lost."""

    def release(self) -> None:
        """Give up the lock."""
        self._lock.release()

    def is_held(self) -> bool:
        """Tell whether a driver is at work."""
        try:
            if self._path.exists():
                self._lock.acquire(blocking=False)
                self._lock.release()
        except OSError as error:
            return isinstance(error, filelock.Timeout)
        return False


class Lease:
    """An object that its holder keeps rewriting. One that stops changing may be taken over."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._holder = secrets.token_hex(8)
        self._lost = False
        self._renewed = 0.0
        self._renewing = threading.Lock()
        self._released = threading.Event()

    def acquire(self) -> None:
        """Take the lease, waiting out a dead holder's, or raise `InputError`."""
        if self.is_held():
            raise _in_use(self._folder)
        self._write()
        time.sleep(RENEW_SECONDS / 2)  # of two drivers that start together, the later write wins
        if not self._is_ours():
            raise _in_use(self._folder)
        threading.Thread(target=self._keep, daemon=True).start()

    def confirm(self) -> None:
        """Stop a driver that was out of touch for so long that another has taken over."""
        if time.time() - self._renewed > LEASE_SECONDS / 2:
            self._renew()
        if self._lost:
            raise StorageError(f"Another run has taken over {self._folder.label}.")

    def release(self) -> None:
        """Give up the lease."""
        self._released.set()
        with self._renewing, suppress(StorageError):
            if self._is_ours():
                self._folder.remove(FILE)

    def is_held(self) -> bool:
        """Watch the lease until it is renewed or has run out."""
        first = self._read()
        deadline = time.monotonic() + LEASE_SECONDS
        while first and time.monotonic() < deadline:
            time.sleep(RENEW_SECONDS / 2)
            if (now := self._read()) != first:
                return bool(now)
        return False

    def _keep(self) -> None:
        while not self._released.wait(RENEW_SECONDS) and not self._lost:
            with suppress(StorageError):
                self._renew()

    def _renew(self) -> None:
        with self._renewing:
            if self._released.is_set():
                return
            if self._read() and not self._is_ours():
                self._lost = True
            else:
                self._write()

    def _write(self) -> None:
        now = time.time()  # the wall clock, unlike the monotonic one, runs while a laptop sleeps
        self._folder.write(FILE, f"{self._holder} {now}".encode())
        self._renewed = now

    def _read(self) -> bytes:
        try:
            return self._folder.read(FILE).to_pybytes()
        except FileNotFoundError:
            return b""

    def _is_ours(self) -> bool:
        return self._read().startswith(self._holder.encode())
