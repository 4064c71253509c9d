"""Studies on a real S3 server, SeaweedFS, written from other hosts by Ray's workers."""

import secrets
import signal
import sys
import time
from contextlib import contextmanager

import pytest

from tests.machines import SLOW, machines
from tests.programs import conda
from tests.runners.harness import running, wait_for
from tests.small_studies import GATED, STUDIES, add_inputs, assert_same

OUTAGE_SECONDS = 30
MAKE_BUCKET = """
import sys, pyarrow.fs
system, path = pyarrow.fs.FileSystem.from_uri(sys.argv[1] + "&allow_bucket_creation=true")
system.create_dir(path)
system.open_output_stream(path + "/trial").close()
"""
COPY = """
import sys, pathlib, pyarrow.fs
system, root = pyarrow.fs.FileSystem.from_uri(sys.argv[1])
for entry in system.get_file_info(pyarrow.fs.FileSelector(root, recursive=True)):
    if entry.is_file:
        copy = pathlib.Path(sys.argv[2] + entry.path.removeprefix(root))
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(system.open_input_file(entry.path).read())
"""


class Server:
    def __init__(self, host, program):
        self.host, self._program = host, program
        self.start()

    def url(self, name):
        options = f"endpoint_override={self.host.address}:8333&scheme=http&region=us-east-1"
        return f"'s3://results/{name}?{options}'"

    def start(self):
        options = (
            f"-ip={self.host.address} -dir=store -s3 -s3.port.iceberg=0 -master.telemetry=false "
            "-master.volumeSizeLimitMB=64 -volume.max=32"
        )
        self.host.run(
            f"mkdir -p store; {self._program} server {options} >> weed.log 2>&1 & echo $! > pid"
        )
        trial = f"{sys.executable} -c '{MAKE_BUCKET}' {self.url('trial')}"
        self.host.run(f"until {trial}; do kill -0 $(cat pid) || exit 1; sleep 3; done")

    def kill(self):
        self.host.run("kill -9 $(cat pid)")

    def download(self, name):
        self.host.run(f"{sys.executable} -c '{COPY}' {self.url(name)} {name}")
        return self.host.disk / name


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    program = conda("seaweedfs") / "bin/weed"
    account = {"AWS_ACCESS_KEY_ID": "test", "AWS_SECRET_ACCESS_KEY": secrets.token_hex(16)}
    with machines(3, tmp_path_factory.mktemp("s3")) as hosts:
        for host in hosts:
            add_inputs(host.disk)
            others = {k: v for k, v in host.environment.items() if not k.startswith("AWS_")}
            host.environment = others | account | {"AWS_EC2_METADATA_DISABLED": "true"}
        yield Server(hosts[2], program), hosts[:2]


@contextmanager
def driving(host, words):
    """Give a driver, and a way to read what it has said so far."""
    log = host.disk / "log"
    command = host.command(f"echo $$ > pid && exec cge run {words} runner.workers=1")
    with (
        log.open("w") as sink,
        running(command, env=host.environment, stdout=sink, stderr=sink) as driver,
    ):
        try:
            yield driver, log.read_text
        finally:
            print(log.read_text())
            assert "without Ray" not in log.read_text()


def hold(host, after):
    """Have a host's worker stop after some more batches."""
    for mark in (host.gate.folder / "held").iterdir():
        mark.unlink()
    host.gate.hold_after(len(host.gate.batches()) + after)


@pytest.mark.parametrize("model", STUDIES)
def test_each_model_equals_a_serial_run(network, serial, model):
    server, [host, _] = network
    with driving(host, f"{STUDIES[model]} output={server.url(model)}") as (driver, _):
        assert driver.wait(SLOW) == 0
    assert_same(server.download(model), serial(STUDIES[model]))


def test_a_study_beyond_the_first_draws_equals_a_serial_run(network, serial):
    server, [host, _] = network
    words = "study.yaml design.draws=4400 store.draws=4096"
    with driving(host, f"{words} output={server.url('large')}") as (driver, _):
        assert driver.wait(SLOW) == 0
    folder = server.download("large")
    assert_same(folder, serial(words))
    assert len(list(folder.glob("partials/*.summary"))) == 3  # the first draws, and two ranges
    assert not list(folder.rglob("*.tmp"))


def test_a_study_outlives_a_cut_link_and_a_killed_server(network, serial):
    server, [host, _] = network
    outages = [(server.host.cut_link, server.host.mend_link), (server.kill, server.start)]
    hold(host, 4)
    with driving(host, f"{GATED} output={server.url('outages')}") as (driver, said):
        for begin, end in outages:
            wait_for(host.gate.held, driver)
            begin()
            hold(host, 4)
            time.sleep(OUTAGE_SECONDS)
            assert driver.poll() is None
            end()
            hold(host, 4)
        host.gate.open()
        assert driver.wait(SLOW) == 0
    assert "is not answering" in said()
    assert_same(server.download("outages"), serial(GATED))


def test_of_two_drivers_one_runs_and_the_other_takes_over_when_it_freezes(network, serial):
    server, hosts = network
    words = f"{GATED} output={server.url('rivals')}"
    for host in hosts:
        hold(host, 4)
    with driving(hosts[0], words) as first, driving(hosts[1], words) as second:
        wait_for(lambda: any(driver.poll() is not None for driver, _ in (first, second)))
        (loser, refused, refusal), (winner, frozen, said) = sorted(
            [(hosts[0], *first), (hosts[1], *second)], key=lambda run: run[1].poll() is None
        )
        assert refused.returncode == 2 and "Another run is writing" in refusal()
        wait_for(winner.gate.held, frozen)
        assert not loser.gate.held()

        winner.run("kill -STOP $(cat pid)")
        with driving(loser, f"{server.url('rivals')} runner.batch_size=2") as (heir, _):
            wait_for(loser.gate.held, heir)
            winner.gate.open()
            winner.run("kill -CONT $(cat pid)")
            frozen.send_signal(signal.SIGCONT)  # nsenter stops when its child does
            assert frozen.wait(SLOW) == 1 and "Another run has taken over" in said()
            loser.gate.open()
            assert heir.wait(SLOW) == 0
    loser.run(f"cge verify {server.url('rivals')} --sample 0")
    assert_same(server.download("rivals"), serial(GATED))
