import os
import shutil
import subprocess
from contextlib import suppress

import psutil
import pytest
import yaml
from distributed import Client

from pointstudy import InputError
from pointstudy.runner.cluster import jobqueue_options
from pointstudy.runner.cluster_file import read_cluster_file
from pointstudy.study.experiment import Experiment
from pointstudy.study.load import load_study
from support import (
    BIN,
    POISSON,
    ROOT,
    alive,
    assert_same_bits,
    cube_in,
    free_port,
    run,
    start,
    stored_fits,
    wait_for,
    write_study,
)

PROBE = """
import os, time
import numba

def probe(pattern):
    time.sleep(0.01)
    assert numba.get_num_threads() == 1 and os.environ["OPENBLAS_NUM_THREADS"] == "1"
    assert not os.path.exists("mine.py")
    if len(pattern) == int(os.environ.get("FATAL", -1)):
        import psutil
        psutil.Process().parents()[1].kill()
        time.sleep(60)
    return {"intensity": len(pattern)}
"""


@pytest.fixture
def dask(tmp_path_factory):
    """A scheduler's address, and a function that starts a worker for it in an empty folder."""
    address, started = f"tcp://127.0.0.1:{free_port()}", []
    private = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def launch(*arguments, env=None, prefix=()):
        process = subprocess.Popen(
            [*prefix, BIN / "dask", *arguments, *private],
            cwd=tmp_path_factory.mktemp("node"),
            env=os.environ | (env or {}),
            stderr=subprocess.DEVNULL,
        )
        started.append(psutil.Process(process.pid))
        return started[-1]

    launch("scheduler", "--port", address.rpartition(":")[2])
    yield (
        address,
        lambda *options, **keywords: launch(
            "worker", address, "--nthreads", "1", *options, **keywords
        ),
    )
    for process in alive(started):
        for member in [*process.children(recursive=True), process]:
            with suppress(psutil.NoSuchProcess):
                member.kill()


def test_workers_need_no_shared_folder_and_may_be_killed(tmp_path, dask):
    address, worker = dask
    can_hide = not subprocess.run(["sh", "-c", "unshare -rm true"], capture_output=True).returncode
    hide = (
        ["unshare", "-rm", "sh", "-c", 'mount -t tmpfs none "$0" && exec "$@"', tmp_path]
        if can_hide
        else []
    )
    doomed, survivor = (
        worker("--no-nanny", env={"OPENBLAS_NUM_THREADS": "8"}, prefix=hide) for _ in range(2)
    )
    write_study(
        tmp_path, PROBE, model=POISSON, window={"n": 1}, replicates=800, methods={"probe": "probe"}
    )
    process = start(tmp_path, "--scheduler", address)
    wait_for(lambda: (stored_fits(tmp_path) and doomed.children()) or process.poll())
    doomed.kill()
    assert process.wait() == 0, process.stdout.read()
    cube = cube_in(tmp_path).squeeze()
    assert (cube["estimate"] == cube["points"]).all()
    assert alive([survivor])
    assert not alive(survivor.children())


def test_a_replicate_that_kills_whole_workers_is_isolated(tmp_path, dask):
    address, worker = dask
    write_study(
        tmp_path, PROBE, model=POISSON, window={"n": 1}, replicates=6, methods={"probe": "probe"}
    )
    study = load_study(tmp_path / "study.yaml")
    points = [len(Experiment(study.design, study.scenarios[0], 1.0).simulate(k)) for k in range(6)]
    fatal = next(count for count in points[::-1] if points.count(count) == 1)
    worker(env={"FATAL": str(fatal)})
    with Client(address) as client:
        client.run_on_scheduler(
            lambda dask_scheduler: setattr(dask_scheduler, "allowed_failures", 0)
        )
    run(tmp_path, "--scheduler", address)
    assert cube_in(tmp_path)["status"].values.ravel().tolist() == [
        5 if p == fatal else 1 for p in points
    ]


def test_a_worker_of_another_version_is_refused_by_name(tmp_path, dask):
    address, worker = dask
    other = shutil.copytree(ROOT / "pipeline", tmp_path / "other")
    (other / "pointstudy/newer.py").write_text("# one more module")
    worker("--no-nanny", "--name", "stale-node", env={"PYTHONPATH": str(other)})
    write_study(tmp_path)
    printed = run(tmp_path, "--scheduler", address, status=1)
    assert "worker stale-node" in printed
    assert "install the same version" in printed
    assert stored_fits(tmp_path) == 0


@pytest.mark.parametrize("jobs", [2, {"minimum": 0, "maximum": 2}], ids=["fixed", "adaptive"])
def test_slurm_over_tls(tmp_path, finished, jobs):
    if "POINTSTUDY_TEST_SLURM" not in os.environ:
        pytest.skip("needs the Slurm that .ci/slurm starts")
    env = {"SLURM_CONF": os.environ["POINTSTUDY_TEST_SLURM"]}
    cluster = {
        "kind": "slurm",
        "jobs": jobs,
        "cores": 1,
        "memory": "1 GB",
        "interface": "lo",
        "job_name": tmp_path.name,
    }
    (tmp_path / "cluster.yaml").write_text(
        yaml.safe_dump(cluster | {"log_directory": str(tmp_path / "logs")})
    )
    write_study(tmp_path)
    run(tmp_path, "--cluster", "cluster.yaml", env=env)
    assert_same_bits(cube_in(tmp_path), cube_in(finished))
    logs = "".join(path.read_text() for path in tmp_path.glob("logs/*"))
    assert "tls://127.0.0.1" in logs
    assert "tcp://" not in logs
    queue = ["squeue", "--noheader", "--name", tmp_path.name]
    wait_for(lambda: not subprocess.check_output(queue, env=os.environ | env), 60)

    (tmp_path / "cluster.yaml").write_text(yaml.safe_dump(cluster | {"queue": "absent"}))
    if jobs == 2:
        assert "nvalid partition" in run(
            tmp_path, "--cluster", "cluster.yaml", "--replicates", 41, env=env, status=1
        )


@pytest.mark.parametrize(
    ("kind", "directive"), [("slurm", "#SBATCH"), ("pbs", "#PBS"), ("sge", "#$"), ("lsf", "#BSUB")]
)
def test_the_examples_make_job_scripts_that_use_tls(tmp_path, monkeypatch, kind, directive):
    monkeypatch.chdir(tmp_path)
    file = read_cluster_file(ROOT / f"envs/{kind}.yaml")
    with file.cluster_class(**jobqueue_options(file), interface="lo") as cluster:
        script = cluster.job_script()
    assert directive in script
    assert "tls://127.0.0.1" in script
    assert "--tls-key" in script


def test_a_misspelt_cluster_key(tmp_path):
    (path := tmp_path / "c.yaml").write_text(
        "kind: slurm\njobs: 2\ncores: 1\nmemory: 1GB\nwaltime: 1\n"
    )
    with pytest.raises(InputError, match=r"c.yaml:5: .*did you mean 'walltime'"):
        read_cluster_file(path)
