"""Connecting this process to Ray, quietly, and leaving it as it was found."""

import logging
import os
import signal
import socket
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, chdir, contextmanager

from cge_model.errors import InputError
from runners.execute.head import AUTHENTICATION, INWARD, LocalHead

QUIET = {"RAY_DISABLE_FAILURE_SIGNAL_HANDLER": "1"}
SWITCHED_OFF = (
    "ENABLE_RAY_CLUSTER",  # what `INWARD` does, in case Ray was imported before
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV",  # under `uv run`, Ray would build each worker an environment
)


@contextmanager
def _environment(variables: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in variables}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


@contextmanager
def connected(address: str | None, head: LocalHead, *, log: bool) -> Iterator[str]:
    """Join the user's cluster at `address`, or else the private Ray, and say where it is."""
    private = {} if address else AUTHENTICATION
    with ExitStack() as stack:
        stack.enter_context(_environment(INWARD | QUIET | private))
        import ray
        from ray._private import ray_constants
        from ray._raylet import AuthenticationTokenLoader  # type: ignore[attr-defined]

        if ray.is_initialized():
            if not address:
                raise InputError(
                    "This process is already connected to a Ray. Add runner.address=auto to use "
                    "it, or runner=serial."
                )
            yield ray.get_runtime_context().gcs_address
            return
        for switch in SWITCHED_OFF:
            stack.callback(setattr, ray_constants, switch, getattr(ray_constants, switch))
            setattr(ray_constants, switch, False)
        AuthenticationTokenLoader.instance().reset_cache()
        stack.callback(AuthenticationTokenLoader.instance().reset_cache)
        if not log:
            logger = logging.getLogger("ray")
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        stack.callback(ray.shutdown)
        _join(address or head.address(), log)
        yield ray.get_runtime_context().gcs_address


def _join(address: str, log: bool) -> None:
    import ray
    from ray._private import services

    on_terminate = signal.getsignal(signal.SIGTERM)
    try:
        if address == "auto":
            address = services.get_ray_address_from_environment(address, None)
        host, _, port = address.rpartition(":")
        socket.create_connection((host.strip("[]"), port), timeout=20).close()
        if not services.find_node_ids():
            raise ConnectionError("no Ray node runs on this machine")
        # Ray puts the working directory first on its workers' path, where a runners.py of the
        # user's would hide ours.
        with tempfile.TemporaryDirectory() as empty, chdir(empty):
            ray.init(address, configure_logging=False, log_to_driver=log)
    except ray.exceptions.AuthenticationError:
        raise InputError(
            f"runner.address: the cluster at {address} wants its token, and this machine has none "
            "or a wrong one. Copy ~/.ray/auth_token from the head node, or set RAY_AUTH_TOKEN."
        ) from None
    except (OSError, RuntimeError, ValueError, ray.exceptions.RayError) as error:
        reason = str(getattr(error, "strerror", None) or error).partition(". ")[0].rstrip(".")
        raise InputError(
            f"runner.address: cannot join a Ray cluster at {address}: {reason}.\nStart the "
            "cluster, and run the command on one of its nodes. Nothing was solved here instead."
        ) from None
    finally:
        if on_terminate is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, on_terminate)
