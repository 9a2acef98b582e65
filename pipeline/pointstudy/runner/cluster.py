"""The Dask cluster of a run: local, joined, or started from batch jobs."""

import importlib
import ipaddress
import logging
import sys
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pointstudy import version
from pointstudy.core.compiling.cache import is_cold
from pointstudy.errors import InputError, RunError, one_line
from pointstudy.runner import task
from pointstudy.runner.batch import Batch
from pointstudy.runner.jobs.batch_jobs import BatchJobs
from pointstudy.runner.jobs.cluster_file import ClusterFile
from pointstudy.runner.progress import plain_console

if TYPE_CHECKING:
    from distributed import Client, Future

LOOPBACK = "127.0.0.1"
CONNECT_SECONDS = 10
CLOSE_SECONDS = 15

_LESS_WATCHFUL = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "2s",
}
"""Dask's watch on itself otherwise takes 5 % of a core, and sees nothing of the sandboxes."""


@dataclass(frozen=True)
class ClusterChoice:
    """Where a run computes: at most one of these four. With none, it uses every local core."""

    workers: int | None = None
    scheduler: str | None = None
    file: ClusterFile | None = None
    client: "Client | None" = None
    """A client that the user keeps, and that the run leaves open."""

    def __post_init__(self) -> None:
        if self.client is not None and (self.workers or self.scheduler or self.file):
            raise InputError("a client has its workers; leave out workers, scheduler and cluster")
        if sum(choice is not None for choice in (self.workers, self.scheduler, self.file)) > 1:
            raise InputError("give only one of --workers, --scheduler and --cluster")
        if self.workers is not None and not 1 <= self.workers <= 1024:
            raise InputError(f"--workers must be from 1 to 1024, not {self.workers}")
        if self.scheduler is not None:
            _split(self.scheduler)


def usable_cores() -> int:
    """The cores that this process may use, within any affinity mask or cgroup limit."""
    from dask.system import CPU_COUNT

    return int(CPU_COUNT)


def _split(address: str) -> tuple[str, str, bool]:
    """An address's scheme if any, its rest, and whether its host is this machine's loopback."""
    scheme, _, rest = address.rpartition("://")
    host, _, port = rest.rpartition(":")
    if not (host and port.isdigit()):
        raise InputError(f"--scheduler must look like tls://host:8786, not {address!r}")
    try:
        return scheme, rest, ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return scheme, rest, host == "localhost"


def secured(address: str) -> str:
    """Give an address without a scheme one: TLS, unless it is this machine's loopback.

    >>> secured("node17:8786"), secured("localhost:8786")
    ('tls://node17:8786', 'tcp://localhost:8786')
    """
    scheme, rest, is_loopback = _split(address)
    if scheme == "tcp" and not is_loopback:
        print(f"warning: {address} is neither encrypted nor authenticated", file=sys.stderr)
    return f"{scheme or ('tcp' if is_loopback else 'tls')}://{rest}"


def _can_show_dashboard() -> bool:
    try:
        importlib.import_module("distributed.dashboard.scheduler")
    except (ImportError, RuntimeError, OSError):  # bokeh is absent, or finds no home folder
        return False
    return True


def _start_local(workers: int, with_dashboard: bool) -> Any:
    import dask
    from distributed import LocalCluster

    # The work is done in sandboxes, so one worker with a thread for each of them is enough.
    with dask.config.set(_LESS_WATCHFUL):
        return LocalCluster(
            n_workers=1,
            threads_per_worker=workers,
            processes=False,
            protocol="tcp://",
            host=LOOPBACK,
            scheduler_port=0,
            dashboard_address=f"{LOOPBACK}:0",
            scheduler_kwargs={"dashboard": with_dashboard},
            worker_dashboard_address=None,
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        )


def jobqueue_options(file: ClusterFile) -> dict[str, Any]:
    """The arguments of the dask-jobqueue cluster that a file describes."""
    given = file.given
    private_http = ["--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"]
    # Dask would pause a worker for its own memory, for good. The fits' is not counted in that.
    never_paused = ["--memory-limit", "0"]
    return {
        "shared_temp_directory": ".",  # its full name could hold what looks like a variable
        **given,
        "processes": min(given.get("processes", 1), file.cores),  # else each takes the whole node
        "cores": file.cores,
        "memory": file.memory,
        "log_directory": str(file.log_directory),
        "security": file.tls or None,
        "scheduler_options": {"dashboard_address": f"{LOOPBACK}:0"}
        | given.get("scheduler_options", {}),
        "worker_extra_args": [*private_http, *never_paused, *given.get("worker_extra_args", [])],
    }


def _start_scheduler(file: ClusterFile, with_dashboard: bool) -> Any:
    """A dask-jobqueue cluster that never scales: it holds the scheduler and the keys for TLS."""
    options = jobqueue_options(file)
    options["scheduler_options"].setdefault("dashboard", with_dashboard)
    # It writes the keys before it can fail, and they must then be found.
    cluster = file.cluster_class.__new__(file.cluster_class)
    try:
        cluster.__init__(**options)
    except BaseException:
        _remove_keys(cluster)
        raise
    return cluster


def _remove_keys(cluster: Any) -> None:
    """dask-jobqueue leaves its files of keys to the garbage collector, which the exit skips."""
    for name in ("_job_key", "_job_cert", "_job_ca_file"):
        if file := getattr(cluster, name, None):
            file.close()


def _attempt(step: Callable[[], object], quiet: bool = False) -> None:
    """Take one step of shutting down, and only warn if it fails."""
    try:
        step()
    except Exception as error:
        if not quiet:
            print(
                f"warning: the cluster did not shut down cleanly: {one_line(error)}",
                file=sys.stderr,
            )


class Cluster:
    """A run's Dask cluster. It starts on first use, and closing it never raises."""

    def __init__(self, choice: ClusterChoice, with_dashboard: bool = False) -> None:
        self._choice = choice
        self._with_dashboard = with_dashboard
        self.is_cold = is_cold()  # asked before any process starts to fill the cache
        self._is_warming = False
        self._run = uuid.uuid4().hex
        self._own: Any = None
        self._jobs: BatchJobs | None = None
        self._client: Client | None = None
        self._designs: dict[str, Future[str]] = {}
        self._is_local = not (choice.scheduler or choice.file or choice.client)

    @property
    def client(self) -> "Client":
        if self._client is None:
            self._client = self._choice.client or self._connect()
            self._refuse_other_versions(self._client)
            if address := self._dashboard_address(self._client):
                plain_console(stderr=True).print(f"Dask's dashboard: {address}")
        return self._client

    def warm_up(self) -> None:
        """Start a local cluster's processes now. Otherwise each starts with its first batch."""
        if self._is_local and not self._is_warming:
            self._is_warming = True
            task.prepare(self._run, self._choice.workers or usable_cores())

    def _connect(self) -> "Client":
        from distributed import Client

        choice, workers = self._choice, self._choice.workers or usable_cores()

        # What matters reaches us as an exception.
        for library in ("distributed", "tornado", "tornado.application"):
            logging.getLogger(library).setLevel(logging.CRITICAL)
        shown = self._with_dashboard and choice.scheduler is None and _can_show_dashboard()
        try:
            if choice.file is not None:
                self._own = _start_scheduler(choice.file, shown)
                self._jobs = BatchJobs(choice.file, self._own)
            elif choice.scheduler is None:
                self._own = _start_local(workers, shown)
            target = self._own if choice.scheduler is None else secured(choice.scheduler)
            return Client(target, set_as_default=False, timeout=CONNECT_SECONDS)
        except Exception as error:
            what = (
                f"join the scheduler at {choice.scheduler}"
                if choice.scheduler
                else "start the cluster"
            )
            raise RunError(f"cannot {what}: {one_line(error)}") from error

    def _dashboard_address(self, client: "Client") -> str:
        """Where the dashboard of the run's own scheduler is. Another's is its owner's to tell."""
        if self._own is None or not self._own.scheduler.http_application.applications:
            return ""
        host, port = self._own.scheduler.http_server.address, self._own.scheduler.http_server.port
        return (
            client.dashboard_link if host in ("0.0.0.0", "::") else f"http://{host}:{port}/status"
        )

    def _refuse_other_versions(self, client: "Client") -> None:
        build = version.build()

        def identify(dask_worker: Any) -> tuple[str, dict[str, str]]:
            # Nested, so that it travels whole to a worker that has no pointstudy to import.
            try:
                from pointstudy import version as installed
            except ImportError:
                return dask_worker.name, {}
            if installed.build() != build:  # another build may have no `numerical`
                return dask_worker.name, {"pointstudy": installed.build()}
            return dask_worker.name, installed.numerical()

        answers: Any = client.run(identify, on_error="ignore")
        for address, (name, theirs) in answers.items():
            worker = address if name == address else f"{name} ({address})"
            task.require_same_versions(worker, theirs, version.numerical())

    def workers(self) -> dict[str, int]:
        """How many batches each worker that is there now can run at once, by its address."""
        try:
            return dict(self.client.nthreads())
        except OSError as error:
            raise RunError(f"lost the connection to the scheduler: {one_line(error)}") from error

    def tend(self, workers: int) -> str:
        """Called every two seconds during a run. Returns what it is waiting for, if anything."""
        if self._jobs is not None:
            return self._jobs.news()
        return "" if workers else "waiting for workers"

    def promised_threads(self) -> int:
        """How many threads there would be if all the batch jobs ran."""
        file = self._choice.file
        return 0 if file is None else file.jobs.maximum * file.cores

    def submit(
        self, design: str, batches: list[Batch], prefer: list[str] | None = None
    ) -> "Future[Any]":
        """Send batches to the cluster, as one task.

        `prefer` holds the addresses of the workers to use, for as long as any of them lives.
        """
        if design not in self._designs:  # sent once, as it can hold maps
            self._designs[design] = self.client.submit(
                str, design, key=f"design-{uuid.uuid4().hex}"
            )
        arguments = (version.numerical(), self._run, self._designs[design], batches)
        return self.client.submit(
            task.compute,
            *arguments,
            key=f"batch-{uuid.uuid4().hex}",
            workers=prefer or None,
            allow_other_workers=bool(prefer),
        )

    def close(self) -> None:
        client, own, self._client, self._own = self._client, self._own, None, None
        self._designs.clear()
        task.release(self._run)
        if client is not None:
            if own is None and client.status == "running":
                options = {"on_error": "ignore", "callback_timeout": 5}
                _attempt(
                    lambda: client.sync(_release_everywhere, client, self._run, **options),
                    quiet=True,
                )
            if client is not self._choice.client:
                _attempt(lambda: client.close(timeout=CLOSE_SECONDS))
        jobs, self._jobs = self._jobs, None
        if jobs is not None:
            _attempt(jobs.close)
        if own is not None:
            _attempt(lambda: own.close(timeout=CLOSE_SECONDS))
            _attempt(lambda: _remove_keys(own))
        self._run = uuid.uuid4().hex


async def _release_everywhere(client: "Client", run: str, on_error: Any) -> None:
    await client.run(task.release, run, on_error=on_error)
