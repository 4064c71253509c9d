"""Every use of Ray's private modules, which any release of Ray may change.

Ray is imported inside each function, because it reads its environment when first imported.
tests/runners/execute/test_ray_private.py checks each name against the installed Ray.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

SERVERS = ("gcs_server", "raylet")
SWITCHES = (
    "ENABLE_RAY_CLUSTER",  # listens beyond loopback, if Ray was imported before we could say no
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV",  # under `uv run`, builds each worker an environment
)


@contextmanager
def driver_settings() -> Iterator[None]:
    """Turn `SWITCHES` off and have Ray read its token afresh, until the block ends."""
    from ray._private import ray_constants
    from ray._raylet import AuthenticationTokenLoader  # type: ignore[attr-defined]

    with ExitStack() as stack:
        for switch in SWITCHES:
            stack.callback(setattr, ray_constants, switch, getattr(ray_constants, switch))
            setattr(ray_constants, switch, False)
        AuthenticationTokenLoader.instance().reset_cache()
        stack.callback(AuthenticationTokenLoader.instance().reset_cache)
        yield


def running_cluster() -> str:
    """Give the address of the cluster that this machine is part of, or raise `ConnectionError`."""
    from ray._private import services

    return str(services.get_ray_address_from_environment("auto", None))


def has_local_node() -> bool:
    """Tell whether a Ray node runs on this machine."""
    from ray._private import services

    return bool(services.find_node_ids())


def container_cores() -> int:
    """Count the cores, within a container's limit if there is one."""
    from ray._private.utils import get_num_cpus

    return int(get_num_cpus())


def start_head(cores: int, folder: str, *, log: bool) -> str:
    """Start a head node with its files in `folder`, and give its address.

    `ray.init` would also start a dashboard and an autoscaler, which take seconds and do nothing.
    """
    from ray._private.node import Node
    from ray._private.parameter import RayParams

    class BareNode(Node):
        def start_head_processes(self) -> None:
            _running.append(self)  # already, since a server may end while the others start
            super().start_head_processes()

        def start_api_server(self, **_: object) -> None:
            pass

    settings = RayParams(
        num_cpus=cores,
        num_gpus=0,
        object_store_memory=2**29,
        include_dashboard=False,
        include_log_monitor=log,  # type: ignore[arg-type]
        no_monitor=True,
        temp_dir=folder,
    )
    node = BareNode(settings, head=True, shutdown_at_exit=False, ray_init_cluster=True)
    return str(node.gcs_address)


def ended_servers() -> list[str]:
    """Name those of the head's two servers that it has started, and that have since ended."""
    started = [(name, node.all_processes.get(name, ())) for node in _running for name in SERVERS]
    return [name for name, some in started if any(one.process.poll() is not None for one in some)]


_running: list[Any] = []
"""Nodes hold pipes to their processes, which end when those pipes are closed."""
