import threading
from collections import Counter

import boto3
import numpy as np
import pytest
from moto.server import DomainDispatcherApplication, create_backend_app
from werkzeug.serving import make_server
from werkzeug.wrappers import Request, Response

from gated import on_node, open_gate, start_gated, wait_at_gate, write_gated
from support import (
    assert_same_bits,
    command,
    cube_in,
    run,
    start,
    stored_fits,
    wait_for,
    write_study,
)

pytestmark = pytest.mark.slow


class Server:
    """S3 that can answer 500 at seeded moments, before or after it has done what was asked."""

    def __init__(self):
        self._s3, self._turn = DomainDispatcherApplication(create_backend_app), threading.Lock()
        self._in_a_row = Counter()
        self.rng = None
        self.failures = Counter()
        self.client = None

    def __call__(self, environ, start_response):
        with self._turn:  # moto's conditional writes are not atomic
            return self._answer(Request(environ))(environ, start_response)

    def _answer(self, request):
        is_lease = request.method == "PUT" and request.path.endswith("/lock")
        asked = request.method, request.path
        may_fail = self.rng is not None and self._in_a_row[asked] < 2
        if not (may_fail and self.rng.random() < (0.7 if is_lease else 0.05)):
            self._in_a_row[asked] = 0
            return Response.from_app(self._s3, request.environ, buffered=True)
        self._in_a_row[asked] += 1
        if self.rng.random() < 0.7:
            done = Response.from_app(self._s3, request.environ, buffered=True)
            if done.status_code == 200:
                self.failures["lease written" if is_lease else "other done"] += 1
        else:
            request.get_data()
        return Response("<Error><Code>InternalError</Code></Error>", 500)


@pytest.fixture
def server(monkeypatch):
    listening = make_server("127.0.0.1", 0, s3 := Server(), threaded=True)
    threading.Thread(target=listening.serve_forever, daemon=True).start()
    endpoint = f"http://127.0.0.1:{listening.server_port}"
    for key, value in {
        "ACCESS_KEY_ID": "dummy",
        "SECRET_ACCESS_KEY": "dummy",
        "DEFAULT_REGION": "us-east-1",
        "ENDPOINT_URL": endpoint,
        "EC2_METADATA_DISABLED": "true",
    }.items():
        monkeypatch.setenv(f"AWS_{key}", value)
    s3.client = boto3.client("s3", endpoint_url=endpoint)
    s3.client.create_bucket(Bucket="cubes")
    yield s3
    for stored in s3.client.list_objects_v2(Bucket="cubes").get("Contents", []):
        s3.client.delete_object(Bucket="cubes", Key=stored["Key"])  # moto keeps them in the process
    listening.shutdown()


@pytest.fixture
def bucket(server):
    return "s3://cubes/mine"


def test_a_cube_on_s3_survives_a_kill_and_damage_and_grows(tmp_path, server, bucket, finished):
    write_study(tmp_path, replicates=25)
    first = start(tmp_path, "--store", bucket)
    wait_for(lambda: stored_fits(tmp_path) or first.poll() is not None)
    first.kill()
    first.communicate()
    run(tmp_path, "--replicates", 40)
    assert not (tmp_path / "results/small/cube.zarr").exists()
    assert_same_bits(cube_in(tmp_path), cube_in(finished))
    assert "complete" in command(tmp_path, "status", f"{bucket}/small")

    server.client.delete_object(Bucket="cubes", Key="mine/small/cube.zarr/estimate/c.1.0.0.0.0")
    assert "kappa=50" in command(tmp_path, "verify", f"{bucket}/small", status=1)
    assert "recomputing the 80 fits" in run(tmp_path, "--replicates", 40)
    assert_same_bits(cube_in(tmp_path), cube_in(finished))


def test_a_missing_bucket_is_one_message(tmp_path, bucket):
    write_study(tmp_path)
    assert "s3://absent/small/cube.zarr" in run(tmp_path, "--store", "s3://absent", status=1)


def test_a_run_keeps_its_lease_through_errors_and_a_rival_is_refused(tmp_path, server, bucket):
    write_gated(tmp_path)
    server.rng = np.random.default_rng(0)
    first = start_gated(tmp_path, "--store", bucket)
    try:
        wait_at_gate(tmp_path, first)
        assert f"another run (process {first.pid}" in run(tmp_path, status=1)
        elsewhere = on_node(tmp_path, "elsewhere")
        assert f"another run (process {first.pid}" in run(tmp_path, env=elsewhere, status=1)
        wait_for(lambda: server.failures["lease written"] >= 5)
        open_gate(tmp_path, first)
    finally:
        first.kill()
        server.rng = None
    assert server.failures["other done"]
    assert "match their checksums" in command(tmp_path, "verify", f"{bucket}/small")
    run(tmp_path, "--out", "local/results")
    assert_same_bits(cube_in(tmp_path), cube_in(tmp_path / "local"))


def test_the_lease_of_a_dead_driver_on_another_host_lapses(tmp_path, bucket):
    write_gated(tmp_path)
    first = start_gated(tmp_path, "--store", bucket, env=on_node(tmp_path, "elsewhere"))
    wait_at_gate(tmp_path, first)
    first.kill()
    first.communicate()
    printed = run(tmp_path)
    assert "was last locked on elsewhere" in printed
    assert "80 of 80 fits" in printed
