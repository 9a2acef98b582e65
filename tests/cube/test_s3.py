import boto3
import pytest
from moto.server import ThreadedMotoServer

from pointstudy import RunError
from pointstudy.cube import lock
from pointstudy.cube.location import Location
from support import (
    assert_same_bits,
    command,
    cube_in,
    free_port,
    run,
    start,
    stored_fits,
    wait_for,
    write_study,
)


@pytest.fixture
def bucket(monkeypatch):
    port = free_port()
    server = ThreadedMotoServer("127.0.0.1", port, verbose=False)
    server.start()
    endpoint = f"http://127.0.0.1:{port}"
    for key, value in {
        "ACCESS_KEY_ID": "dummy",
        "SECRET_ACCESS_KEY": "dummy",
        "DEFAULT_REGION": "us-east-1",
        "ENDPOINT_URL": endpoint,
        "EC2_METADATA_DISABLED": "true",
    }.items():
        monkeypatch.setenv(f"AWS_{key}", value)
    boto3.client("s3", endpoint_url=endpoint).create_bucket(Bucket="cubes")
    yield "s3://cubes/mine"
    server.stop()


def test_a_cube_on_s3_survives_a_kill_and_grows(tmp_path, bucket, finished):
    write_study(tmp_path, replicates=25)
    first = start(tmp_path, "--store", bucket)
    wait_for(lambda: stored_fits(tmp_path) or first.poll() is not None)
    first.kill()
    first.communicate()
    run(tmp_path, "--replicates", 40)
    assert not (tmp_path / "results/small/cube.zarr").exists()
    assert_same_bits(cube_in(tmp_path), cube_in(finished))
    assert "complete" in command(tmp_path, "status", f"{bucket}/small")


def test_a_missing_bucket_is_one_message(tmp_path, bucket):
    write_study(tmp_path)
    assert "s3://absent/small/cube.zarr" in run(tmp_path, "--store", "s3://absent", status=1)


def test_a_lease_is_exclusive_until_its_holder_falls_silent(bucket, monkeypatch):
    monkeypatch.setattr(lock, "HEARTBEAT_SECONDS", 0.1)
    monkeypatch.setattr(lock, "LEASE_SECONDS", 1.5)
    location = Location(f"{bucket}/small/cube.zarr")
    held = lock.acquire(location)
    with pytest.raises(RunError, match="another run"):
        lock.acquire(location)
    monkeypatch.setattr(lock, "_me", lambda: {"host": "elsewhere", "pid": 1})
    held._renew()
    with pytest.raises(RunError, match="on elsewhere"):
        lock.acquire(location)
    held._released.set()
    wait_for(lambda: not held._renewing.locked())
    successor = lock.acquire(location)
    with pytest.raises(RunError, match="another run"):
        held.check()
    successor.release()
