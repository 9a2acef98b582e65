import os
import re
import shutil
import subprocess
import urllib.request
from contextlib import suppress

import psutil
import pytest
from distributed import Client

import pointstudy
from gated import open_gate, start_gated, write_gated
from pointstudy.runner.cluster import Cluster, ClusterChoice
from pointstudy.study.experiment import Experiment
from pointstudy.study.load import load_study
from support import (
    BIN,
    POISSON,
    ROOT,
    alive,
    assert_same_cubes,
    cube_in,
    free_port,
    pretending,
    run,
    start,
    stored_fits,
    wait_for,
    with_start_up,
    write_study,
)

pytestmark = pytest.mark.slow

PROBE = """
import os, time
import numba

def probe(pattern):
    time.sleep(0.01)
    assert numba.get_num_threads() == 1 and os.environ["OPENBLAS_NUM_THREADS"] == "1"
    assert not os.path.exists("mine.py")
    if len(pattern) == int(os.environ.get("FATAL", -1)) and os.path.exists(os.environ["WHILE"]):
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


def test_a_fit_that_kills_whole_workers_is_isolated_and_stays_pending(tmp_path, dask):
    address, worker = dask
    methods = {"probe": "probe", "mle": "maximum_likelihood"}
    write_study(tmp_path, PROBE, model=POISSON, window={"n": 1}, replicates=6, methods=methods)
    study = load_study(tmp_path / "study.yaml")
    points = [len(Experiment(study.design, study.scenarios[0], 1.0).simulate(k)) for k in range(6)]
    fatal = next(count for count in points[::-1] if points.count(count) == 1)
    (trouble := tmp_path / "trouble").touch()
    worker(env={"FATAL": str(fatal), "WHILE": str(trouble)})
    with Client(address) as client:
        client.run_on_scheduler(
            lambda dask_scheduler: setattr(dask_scheduler, "allowed_failures", 0)
        )
    last = run(tmp_path, "--scheduler", address, status=1).splitlines()[-1]
    assert "1 × each worker that held it died" in last
    assert f"method 'probe' on replicate {points.index(fatal)}" in last
    status = cube_in(tmp_path)["status"].squeeze().values.tolist()
    assert status == [[int(count != fatal) for count in points], [1] * 6]
    trouble.unlink()
    assert "1 of 1 fits" in run(tmp_path, "--scheduler", address)
    assert cube_in(tmp_path)["estimate"].sel(method="probe").squeeze().values.tolist() == points


@pytest.mark.parametrize("where", ["in the method", "at the top of the file"])
def test_work_goes_round_a_node_that_lacks_a_package(tmp_path, dask, where):
    address, worker = dask
    has_it = with_start_up(tmp_path / "site", "")
    (tmp_path / "site/rare.py").touch()
    body = "    time.sleep(0.01)\n    return {'intensity': len(pattern)}\n"
    if where == "in the method":
        plugin = f"import time\ndef needy(pattern):\n    import rare\n{body}"
    else:
        plugin = f"import time, rare\ndef needy(pattern):\n{body}"
    methods = {"needy": "needy", "mle": "maximum_likelihood"}
    write_study(tmp_path, plugin, model=POISSON, replicates=150, methods=methods)
    worker("--no-nanny")
    last = run(tmp_path, "--scheduler", address, env=has_it, status=1).splitlines()[-1]
    assert "No module named 'rare'" in last
    assert (cube_in(tmp_path)["status"].sel(method="needy") == 0).all()

    worker("--no-nanny", env=has_it)
    with Client(address) as client:
        client.wait_for_workers(2)
    run(tmp_path, "--scheduler", address, env=has_it)
    cube = cube_in(tmp_path).squeeze()
    assert (cube["status"] == 1).all()
    assert (cube["estimate"].sel(method="needy") == cube["points"]).all()


def test_a_worker_with_another_numpy_is_refused_by_name(tmp_path, dask):
    address, worker = dask
    worker("--no-nanny", "--name", "odd-node", env=pretending(tmp_path / "site", "numpy", "2.0.9"))
    write_study(tmp_path)
    printed = run(tmp_path, "--scheduler", address, status=1)
    assert re.search(r"worker odd-node.* has numpy version 2\.0\.9", printed)
    assert stored_fits(tmp_path) == 0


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


def test_a_local_cluster_does_not_spend_a_busy_core_on_watching_itself():
    def periods(dask_worker):
        return {name: each.callback_time for name, each in dask_worker.periodic_callbacks.items()}

    cluster = Cluster(ClusterChoice(workers=1))
    try:
        (milliseconds,) = cluster.client.run(periods).values()
    finally:
        cluster.close()
    assert "profile" not in milliseconds
    assert milliseconds["tick"] == 1000


@pytest.mark.parametrize("keyword", ["client", "scheduler"])
def test_a_users_own_client_is_used_and_left_open(tmp_path, finished, keyword):
    private = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    study, out = write_study(tmp_path), tmp_path / "results"
    with Client(processes=False, n_workers=1, set_as_default=False, **private) as client:
        with pytest.raises(pointstudy.InputError, match="leave out workers"):
            pointstudy.run(study, out, workers=1, **{keyword: client})
        pointstudy.run(study, out, report=False, **{keyword: client})
        assert "batch" in client.cluster.scheduler.task_prefixes
        assert client.submit(abs, -1).result() == 1
    assert_same_cubes(out / "small", finished / "results/small")
    with pytest.raises(pointstudy.InputError, match="must be open"):
        pointstudy.run(study, out, **{keyword: client})
    assert "Nothing to compute" in run(tmp_path)


def test_the_dashboard_answers_at_the_address_that_is_printed(tmp_path):
    write_gated(tmp_path)
    process = start_gated(tmp_path)
    line = next(line for line in process.stdout if "dashboard" in line)
    address = re.fullmatch(r"Dask's dashboard: (http://127.0.0.1:\d+/status)\n", line)[1]
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    page = direct.open(address, timeout=60).read().decode()
    open_gate(tmp_path, process)
    assert "Bokeh.embed" in page or "root.Bokeh" in page


def test_without_bokeh_no_dashboard_is_promised(tmp_path):
    write_study(tmp_path, replicates=2)
    without = with_start_up(tmp_path / "site", "import sys; sys.modules['bokeh'] = None")
    assert "dashboard" not in run(tmp_path, env=without)
