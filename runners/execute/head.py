"""A private Ray on this machine, which contacts nothing outside it and ends with its driver.

Ray's head runs under a process of its own, this file run as a script. So it starts while the
driver compiles, has its own environment, and is cleared away even if the driver is killed.
"""

import os
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from cge_model.errors import CgeError
from runners.execute import ray_private

INWARD = {
    # Otherwise Ray finds its address by pointing a socket at a public server, and listens on it.
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:1/",
}
ONE_THREAD = dict.fromkeys(
    [f"{pool}_NUM_THREADS" for pool in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR")]
    + ["VECLIB_MAXIMUM_THREADS"],
    "1",
)
HOME = ("HOME", "USERPROFILE")
LONGEST_ROOT = 20
"""Ray's sockets lie some 80 characters below this folder, and a socket's path may have 103."""
LEAST_FREE_BYTES = 2**25
PREFIX = "cge-"
WATCH_SECONDS = 0.2

AUTHENTICATION = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
"""Keeps the machine's other users out of the local Ray."""


def _private_environment(home: Path) -> dict[str, str]:
    """Give the variables under which Ray asks no cloud where it runs, and reports nothing."""
    (home / "ray_bootstrap_config.yaml").write_text("cluster_name: local\n")
    return INWARD | ONE_THREAD | dict.fromkeys([*HOME, "RAY_TMPDIR"], str(home))


def usable_cores() -> int:
    """Count the cores that this process may use, which under SLURM are fewer than the node's."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class NoLocalRay(CgeError):
    """The private Ray cannot start. The message is the reason, as a clause."""


class LocalHead:
    """Starts, watches and ends the process that runs a private Ray."""

    def __init__(self, workers: int | None, *, log: bool) -> None:
        self._workers = workers
        self._log = log
        self._process: subprocess.Popen[str] | None = None
        self._problem = ""
        self._tell: Callable[[str], None] | None = None
        self._listener: threading.Thread | None = None
        self.folder = ""
        """Where Ray keeps its sockets and logs."""

    def start(self) -> None:
        """Start Ray once, without waiting for it. A failure is raised later, by `address`."""
        if self._process is not None or self._problem:
            return
        try:
            _refuse_foreign_path()
            home = Path(tempfile.mkdtemp(prefix=PREFIX, dir=_temporary_root()))
            self.folder = str(home)
            environment = {k: v for k, v in os.environ.items() if k != "RAY_ADDRESS"}
            environment |= _private_environment(home) | AUTHENTICATION
            arguments = [str(home), str(self._workers or 0), str(self._log)]
            self._process = subprocess.Popen(
                [sys.executable, "-P", __file__, *arguments],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=None if self._log else subprocess.DEVNULL,
                env=environment,
                encoding="utf-8",
                errors="replace",
                start_new_session=True,
            )
        except (OSError, NoLocalRay) as error:
            self._problem = str(error)
            shutil.rmtree(self.folder, ignore_errors=True)

    def address(self) -> str:
        """Wait until Ray is up, and say where, or raise `NoLocalRay`."""
        self.start()
        problem = self._problem or "it ended with no message"
        for line in (self._process and self._process.stdout) or ():
            kind, _, text = line.strip().partition(" ")
            if kind == "cge-address":
                return text
            if kind == "cge-error":
                problem = text
                break
        raise NoLocalRay(problem.rstrip("."))

    def watch(self, tell: Callable[[str], None]) -> None:
        """Have `tell` called, from another thread, if Ray ends before `close`."""
        self._tell = tell
        self._drain()

    def close(self) -> None:
        """Tell Ray to end. It does so in the background."""
        self._tell = None
        if self._process is not None and self._process.stdin is not None:
            self._process.stdin.close()
            self._drain()

    def _drain(self) -> None:
        def listen(process: subprocess.Popen[str]) -> None:
            with process:
                errors = (line for line in process.stdout or () if line.startswith("cge-error "))
                problem = next(errors, "it was ended").removeprefix("cge-error ").strip()
                if tell := self._tell:
                    tell(problem.rstrip("."))
                for _ in errors:
                    pass

        if self._listener is None:
            self._listener = threading.Thread(target=listen, args=(self._process,), daemon=True)
            self._listener.start()


def _refuse_foreign_path() -> None:
    """On Windows, Ray starts its workers by a command line in the system's code page."""
    if os.name == "nt":
        try:
            sys.prefix.encode("mbcs", "strict")
        except UnicodeEncodeError:
            raise NoLocalRay(
                f"Python is in {sys.prefix}, and Ray cannot use a path with letters outside the "
                "system's code page. Install it in a folder such as C:\\cge"
            ) from None


def _temporary_root() -> str:
    """Choose a folder that Ray can use: ASCII, short enough for a socket's path, and not full."""
    chosen = [os.environ.get("RAY_TMPDIR"), tempfile.gettempdir()]
    shared = ["/tmp", "/var/tmp"]
    if os.name == "nt":
        shared = [os.environ.get(name, "") for name in ("ProgramData", "PUBLIC")]
    reasons = {}
    for root in filter(None, [*chosen, *shared]):
        if not root.isascii():
            reasons[root] = "has letters beyond ASCII"
        elif os.name == "posix" and len(root) > LONGEST_ROOT:
            reasons[root] = "has too long a path"
        elif not (Path(root).is_dir() and os.access(root, os.W_OK)):
            reasons[root] = "cannot be written to"
        elif shutil.disk_usage(root).free < LEAST_FREE_BYTES:
            reasons[root] = "is full"
        else:
            return root
    found = "; ".join(f"{root} {reason}" for root, reason in reasons.items())
    raise NoLocalRay(f"no temporary folder will do ({found}). Name another in RAY_TMPDIR")


def _end_descendants() -> None:
    """Ray's own shutdown leaves its agents running for another minute."""
    import psutil

    family = psutil.Process().children(recursive=True)
    for process in family:
        with suppress(psutil.Error):
            process.kill()
    psutil.wait_procs(family, timeout=1)


def _remove(home: str) -> None:
    """Delete Ray's folder. Windows will not while the driver, which has a log there, is alive."""
    import psutil

    shutil.rmtree(home, ignore_errors=True)
    if Path(home).exists():
        with suppress(psutil.Error):
            # In a virtual environment on Windows, a launcher stands between this and the driver.
            for ancestor in psutil.Process().parents()[:2]:
                while ancestor.is_running() and Path(home).exists():
                    time.sleep(2)
                    shutil.rmtree(home, ignore_errors=True)
        shutil.rmtree(home, ignore_errors=True)


def _say(kind: str, text: object) -> None:
    with suppress(OSError):
        os.write(1, f"\n{kind} {' '.join(str(text).split())}\n".encode(errors="replace"))


def _watch(home: str, ended: threading.Event) -> None:
    """Tell the driver as soon as one of Ray's servers ends. Ray itself would wait a minute."""
    while not ended.wait(WATCH_SECONDS):
        for name in ray_private.ended_servers():
            logs = Path(home).glob(f"session_2*/logs/{name}.err")
            said = [line for log in logs for line in log.read_text(errors="replace").splitlines()]
            _say("cge-error", f"its {name} ended" + "".join(f": {line}" for line in said[:1]))
            return


def _serve(home: str, workers: int, log: bool) -> None:
    """Run Ray until standard input closes, as it does when the driver ends in any way."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    ended = threading.Event()
    try:
        threading.Thread(target=_watch, args=(home, ended), daemon=True).start()
        cores = max(1, min(usable_cores(), ray_private.container_cores()))
        _say("cge-address", ray_private.start_head(min(workers or cores, cores), home, log=log))
        sys.stdin.read()
    except Exception as error:
        _say("cge-error", error)
        raise
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        ended.set()
        _end_descendants()
        _remove(home)


if __name__ == "__main__":
    _serve(sys.argv[1], int(sys.argv[2]), sys.argv[3] == "True")
