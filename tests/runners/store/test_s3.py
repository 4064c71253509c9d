"""An output in an object store: moto's S3 server, on loopback."""

import os
import threading
import uuid
from contextlib import ExitStack, contextmanager

import boto3
import pytest
from moto.server import ThreadedMotoServer

from cge_model.errors import InputError
from cge_sweep._cli import main
from runners.execute.committer import Committer
from runners.execute.run import execute
from runners.store import conditional, lock
from runners.store import folder as folders
from runners.store.folder import Folder, StorageError
from tests.runners.harness import plan_of, run, tables, toy_study
from tests.toy_model import ToyModel

pytestmark = pytest.mark.slow

SECRET = "not-a-real-secret"


@pytest.fixture(scope="module")
def server():
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            patch.delenv(name)
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        patch.setenv("AWS_ACCESS_KEY_ID", "test")
        patch.setenv("AWS_SECRET_ACCESS_KEY", SECRET)
        patch.setenv("AWS_DEFAULT_REGION", "us-east-1")
        patch.setenv("AWS_CONFIG_FILE", os.devnull)
        patch.setenv("AWS_SHARED_CREDENTIALS_FILE", os.devnull)
        moto = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
        moto.start()
        address = f"127.0.0.1:{moto.get_host_and_port()[1]}"
        client = boto3.client("s3", endpoint_url=f"http://{address}", region_name="us-east-1")
        client.create_bucket(Bucket="results")
        yield address
        moto.stop()


@pytest.fixture
def url(server):
    options = f"endpoint_override={server}&scheme=http&region=us-east-1"
    return f"s3://test:{SECRET}@results/{uuid.uuid4().hex}?{options}"


def stored(url):
    folder = Folder(url)
    return tables(folder.root, folder.system)


def test_workers_write_to_the_store_themselves(url, tmp_path, monkeypatch):
    add, through_driver = Committer.add, []

    def watched(self, result):
        through_driver.append((result.parts[0].draws[0], list(result.files)))
        add(self, result)

    monkeypatch.setattr(Committer, "add", watched)
    run(toy_study(url), "runner=ray", "runner.workers=2", "runner.batch_size=8")
    assert [files for draw, files in through_driver if draw >= 0] == [[]] * 5
    run(toy_study(tmp_path))
    assert stored(url) == tables(tmp_path)
    assert len(Folder(url).sizes("macro")) == 1


def test_a_stored_study_is_checked_repaired_and_extended(url, tmp_path, capsys):
    (tmp_path / "sizes.txt").write_text("10 20 30")
    data = {"path": str(tmp_path / "sizes.txt")}
    run(toy_study(url, draws=10, data=data))
    assert main(["verify", url]) == main(["status", url]) == 0
    folder = Folder(url)
    folder.put(max(folder.sizes("macro")), b"PAR1")
    assert main(["verify", url]) == 1
    run(toy_study(url, draws=20, data=data))
    run(toy_study(tmp_path / "local", draws=20, data=data))
    assert stored(url) == tables(tmp_path / "local")
    assert SECRET not in "".join(capsys.readouterr()) + str(folder.read("study.json").to_pybytes())


def test_a_second_driver_is_refused(url):
    with execute(plan_of(toy_study(url, draws=1))), pytest.raises(InputError, match="Another"):
        run(toy_study(url, draws=1))


def test_a_silent_drivers_lease_passes_to_the_next(url, monkeypatch):
    monkeypatch.setattr(lock, "LEASE_SECONDS", 1.0)
    monkeypatch.setattr(lock.Lock, "_keep", lambda self: None)
    silent, successor = lock.Lock(Folder(url)), lock.Lock(Folder(url))
    silent.acquire()
    successor.acquire()
    with pytest.raises(StorageError, match="taken over"):
        silent.confirm()
    silent.release()
    successor.confirm()
    assert lock.FILE in Folder(url).names()


def test_of_two_drivers_that_both_saw_no_lease_only_one_gets_it(url, monkeypatch):
    monkeypatch.setattr(conditional, "SETTLE_SECONDS", 0)
    first, second = (conditional.conditional_file(Folder(url), "lease") for _ in "12")
    assert first.read() is second.read() is None
    assert first.swap(None, b"a", is_contested=True)
    assert not second.swap(None, b"b", is_contested=True)
    assert second.read() == b"a" and first.swap(b"a", b"a again", is_contested=False)
    assert not second.swap(b"a", b"b", is_contested=True)
    assert first.read() == b"a again"


@contextmanager
def refusing(monkeypatch, status, methods=("GET", "HEAD", "PUT", "POST", "DELETE")):
    """Have the server answer some requests with an error, until the event is set."""
    from moto.moto_server.werkzeug_app import DomainDispatcherApplication as Server

    serve, ended = Server.__call__, threading.Event()

    def refuse(self, request, respond):
        if ended.is_set() or request["REQUEST_METHOD"] not in methods:
            return serve(self, request, respond)
        request["wsgi.input"].read(int(request.get("CONTENT_LENGTH") or 0))
        respond(status, [("Content-Length", "0")])
        return [b""]

    monkeypatch.setattr(Server, "__call__", refuse)
    try:
        yield ended
    finally:
        ended.set()


def test_a_write_that_fails_leaves_the_former_object(url, monkeypatch):
    folder = Folder(url)
    folder.write("study.json", b"good")
    with refusing(monkeypatch, "403 Forbidden", ["PUT"]), pytest.raises(StorageError):
        folder.write("study.json", b"better")
    assert folder.read("study.json").to_pybytes() == b"good"


def test_a_run_waits_out_an_outage(url, tmp_path, monkeypatch, capsys):
    solve, pauses = ToyModel.solve, folders._pauses

    with ExitStack() as stack:

        def cutting_off(self, count, *arguments):
            if count == 20 and not outages:
                outages.append(stack.enter_context(refusing(monkeypatch, "503 Slow Down")))
            return solve(self, count, *arguments)

        def recovering():
            """The store returns once pyarrow has given up, and a request has had to wait."""
            for pause in pauses():
                outages[0].set()
                yield pause

        outages = []
        monkeypatch.setattr(ToyModel, "solve", cutting_off)
        monkeypatch.setattr(folders, "_pauses", recovering)
        monkeypatch.setattr(folders, "LATE_WRITE_SECONDS", 0)
        with execute(plan_of(toy_study(url), "runner.batch_size=20")):
            folder = Folder(url)
            folder.put("macro/a-late-write.parquet", folder.read(max(folder.sizes("macro"))))
    said = capsys.readouterr().err
    assert "is not answering" in said and "through the driver" not in said
    run(toy_study(tmp_path))
    assert stored(url) == tables(tmp_path)


def test_a_study_is_extended_from_its_url(url):
    run(toy_study(url, draws=2))
    assert run(url, "design.draws=3", "runner=serial").new == 3


def test_a_bucket_that_does_not_exist_is_bad_input(url):
    with pytest.raises(InputError, match="s3://absent/") as refusal:
        run(toy_study(url.replace("@results/", "@absent/")))
    assert SECRET not in str(refusal.value)
