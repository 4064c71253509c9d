"""The files for launching clusters, checked by Ray's own code. No cloud is contacted."""

import importlib.metadata
import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest
import yaml
from ray.autoscaler._private.util import prepare_config, validate_config
from ray.scripts.scripts import start

from tests.runners.harness import ROOT

LAUNCHED = ["cluster.yaml", "docs/clusters/on-premises.yaml"]


def prepared(file):
    return prepare_config(yaml.safe_load((ROOT / file).read_text()))


def start_options(words):
    """Parse the words after `ray start`, as Ray would."""
    return start.make_context("start", list(words)).params


@pytest.mark.parametrize("file", LAUNCHED)
def test_the_launcher_accepts_the_file_and_adds_no_unsafe_default(file):
    config = prepared(file)
    validate_config(config)
    assert config["auth_mode"] == "token"
    head, worker = (
        start_options(shlex.split(re.sub(r"\$\(.*?\)", "192.0.2.1", line.partition(" start ")[2])))
        for line in (config[f"{role}_start_ray_commands"][-1] for role in ("head", "worker"))
    )
    assert (head["include_dashboard"], head["dashboard_host"]) == (False, "127.0.0.1")
    assert worker["address"] == f"$RAY_HEAD_IP:{head['port']}"
    for role in ("head", "worker"):
        installs = [line for line in config[f"{role}_setup_commands"] if "pip install" in line]
        assert installs and all("constraints.txt" in i or "--no-deps" in i for i in installs)


def test_workers_are_spot_machines_and_scale_from_none():
    config = prepared("cluster.yaml")
    head = config["available_node_types"].pop(config["head_node_type"])
    [worker] = config["available_node_types"].values()
    assert "InstanceMarketOptions" not in head["node_config"]
    assert worker["node_config"]["InstanceMarketOptions"] == {"MarketType": "spot"}
    assert worker["min_workers"] == 0 < worker["max_workers"]


def test_every_file_names_the_versions_in_use():
    text = "".join(
        file.read_text() for file in [ROOT / "cluster.yaml", *ROOT.glob("docs/clusters/*")]
    )
    ours = set(re.findall(r"cge[_-]sweep[-:](\d+\.\d+\.\d+)", text))
    rays = set(re.findall(r"(?:ray:|rayVersion: )(\d+\.\d+)", text))
    assert ours == {importlib.metadata.version("cge-sweep")}
    assert rays == {importlib.metadata.version("ray").rpartition(".")[0]}


def test_the_kuberay_job_gives_ray_valid_options_and_one_image():
    job = yaml.safe_load((ROOT / "docs/clusters/kuberay.yaml").read_text())["spec"]
    cluster = job["rayClusterSpec"]
    assert cluster["authOptions"] == {"mode": "token"}
    images = set()
    for group in [cluster["headGroupSpec"], *cluster["workerGroupSpecs"]]:
        given = group["rayStartParams"].items()
        options = start_options(f"--{k}" if v == "true" else f"--{k}={v}" for k, v in given)
        [container] = group["template"]["spec"]["containers"]
        assert options["num_cpus"] <= int(container["resources"]["limits"]["cpu"])
        images.add(container["image"])
    assert len(images) == 1


@pytest.mark.skipif(not shutil.which("bash") or os.name != "posix", reason="the script needs bash")
@pytest.mark.parametrize("nodes", [1, 3])
def test_the_slurm_script_gives_ray_the_allocations_cores(tmp_path, nodes):
    """The script runs with stand-ins for the programs, which note their arguments."""
    for name in ("ray", "srun", "cge"):
        (tmp_path / name).write_text(f'#!/bin/sh\nprintf "%s\\n" "$@" > "{tmp_path}/{name}.args"\n')
    (tmp_path / "getent").write_text("#!/bin/sh\necho 192.0.2.1 STREAM first\n")
    for name in ("ray", "srun", "cge", "getent"):
        (tmp_path / name).chmod(0o755)
    (tmp_path / "python").symlink_to(os.path.realpath(sys.executable))
    slurm = {
        "PATH": f"{tmp_path}:{os.environ['PATH']}",
        "TMPDIR": str(tmp_path),
        "SLURMD_NODENAME": "first",
        "SLURM_JOB_ID": "123456",
        "SLURM_JOB_NUM_NODES": str(nodes),
        "SLURM_CPUS_PER_TASK": "8",
    }
    script = ["bash", ROOT / "docs/clusters/slurm.sh", "my study.yaml"]
    subprocess.run(script, env=slurm, check=True, capture_output=True)
    given = {file.stem: file.read_text().splitlines() for file in tmp_path.glob("*.args")}
    head = start_options(given["ray"][1:])
    address = f"192.0.2.1:{head['port']}"
    assert head["num_cpus"] == 7
    assert given["cge"] == ["run", "my study.yaml", f"runner.address={address}"]
    assert ("srun" in given) == (nodes > 1)
    if nodes > 1:
        worker = start_options(given["srun"][given["srun"].index("start") + 1 :])
        assert "--nodes=2" in given["srun"]
        assert (worker["address"], worker["num_cpus"]) == (address, 8)
