"""The `runner` block: how a study is executed. None of it changes a result."""

from typing import Literal, Self

import pydantic

from cge_model.settings import Settings


class RunnerSettings(Settings):
    """Where and how scenarios are solved."""

    name: Literal["ray", "serial"] = "ray"
    """`ray` solves in worker processes, by default where that pays; `serial` in this one."""
    workers: int | None = pydantic.Field(None, ge=1)
    """The most workers to use, each on one core. By default, one for every core."""
    address: str | None = None
    """A running Ray cluster, as `HOST:PORT`, or `auto` for the one that this machine is part of."""
    batch_size: int | None = pydantic.Field(None, ge=1)
    """Draws in a batch. By default, batches are sized by the time that they take."""
    time_limit: float = pydantic.Field(300.0, gt=0)
    """Seconds that a worker may spend on one scenario before it is recorded as failed."""
    failure_budget: float = pydantic.Field(0.8, ge=0, le=1)
    """Stop when more than this share of the draws yields no solved policy; 1 never stops."""
    retry_failed: bool = False
    """Solve again the stored draws that have a failed scenario."""
    check_hashes: bool = True
    """On resuming, read every stored file and check its hash; otherwise check sizes alone."""
    log: bool = False
    """Show Ray's own messages, and what workers print."""

    @pydantic.model_validator(mode="after")
    def _address_is_usable(self) -> Self:
        if self.address is None:
            return self
        if self.name == "serial":
            raise ValueError("runner=serial uses no cluster. Drop it, or drop runner.address.")
        host, _, port = self.address.rpartition(":")
        is_host_and_port = host and "/" not in host and port.isdecimal() and int(port) < 2**16
        if self.address != "auto" and not is_host_and_port:
            raise ValueError(
                f'runner.address is "{self.address}". Give the head node as HOST:PORT, such as '
                '"10.0.0.1:6379", or "auto", and run the command on a node of the cluster.'
            )
        return self
