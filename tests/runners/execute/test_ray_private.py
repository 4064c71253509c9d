"""The private parts of Ray that the runner leans on. If a new Ray fails here, see ray_private."""

import inspect
import re
import subprocess
import sys

from runners.execute import ray_private
from runners.execute.head import INWARD
from tests.runners.harness import ROOT


def check_names():
    import inspect

    from ray._private import node, parameter, ray_constants, services, utils
    from ray._raylet import AuthenticationTokenLoader

    from runners.execute.ray_private import SERVERS, SWITCHES

    def takes(function, *names):
        assert set(names) <= set(inspect.signature(function).parameters), function

    assert all(isinstance(getattr(ray_constants, switch), bool) for switch in SWITCHES)
    AuthenticationTokenLoader.instance().reset_cache()
    inspect.signature(services.get_ray_address_from_environment).bind("auto", None)
    inspect.signature(services.find_node_ids).bind()
    inspect.signature(utils.get_num_cpus).bind()
    takes(node.Node, "head", "shutdown_at_exit", "ray_init_cluster")
    takes(parameter.RayParams, "num_cpus", "num_gpus", "object_store_memory", "temp_dir")
    takes(parameter.RayParams, "include_dashboard", "include_log_monitor", "no_monitor")
    assert isinstance(node.Node.gcs_address, property)
    assert "self.all_processes" in (source := inspect.getsource(node.Node.__init__))
    assert "self.start_head_processes()" in source
    assert (ray_constants.PROCESS_TYPE_GCS_SERVER, ray_constants.PROCESS_TYPE_RAYLET) == SERVERS
    assert "self.start_api_server(" in inspect.getsource(node.Node.start_head_processes)


def test_ray_still_has_what_we_use(monkeypatch):
    for name, value in INWARD.items():
        monkeypatch.setenv(name, value)
    code = f"{inspect.getsource(check_names)}\ncheck_names()"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)


def test_no_other_file_imports_them():
    private = re.compile(r"\bray(\.\w+)*\._|from ray\S* import _")
    packages = ("analysis", "cge_model", "cge_sweep", "runners")
    files = [file for package in packages for file in (ROOT / package).rglob("*.py")]
    using = [file for file in files if private.search(file.read_text(encoding="utf-8"))]
    assert [file.samefile(ray_private.__file__) for file in using] == [True]
