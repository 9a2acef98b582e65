"""What the tests of batch jobs share."""

import threading
from contextlib import contextmanager

import yaml

from support import start, wait_for

AWKWARD = "my $HOME; it's 5%j (a&b)"
"""A name for the output folder that breaks any command in which it is not quoted."""
BROKEN = ["echo 'no module named mine' >&2", "exit 3"]

# The examples of an earlier release, of which users have copies
RELEASED = {
    "slurm": """kind: slurm
jobs: {minimum: 0, maximum: 20}
cores: 16
memory: 16 GB
walltime: "02:00:00"
queue: normal
""",
    "pbs": """kind: pbs
jobs: 10
cores: 16
memory: 16 GB
walltime: "02:00:00"
queue: workq
resource_spec: select=1:ncpus=16:mem=16GB
""",
    "sge": """kind: sge
jobs: {minimum: 0, maximum: 100}
cores: 1
memory: 2 GB
walltime: "02:00:00"
queue: all.q
resource_spec: m_mem_free=2G
""",
    "lsf": """kind: lsf
jobs: 10
cores: 16
memory: 16 GB
walltime: "02:00"
queue: normal
lsf_units: mb
use_stdin: true
""",
}


def write_released(folder, kind, more=""):
    (folder / "cluster.yaml").write_text(f"{RELEASED[kind]}interface: lo\n{more}")


def write_cluster(folder, kind, **keys):
    cluster = {"kind": kind, "jobs": 1, "cores": 1, "memory": "1 GB", "interface": "lo"} | keys
    (folder / "cluster.yaml").write_text(yaml.safe_dump(cluster))
    return folder / "cluster.yaml"


class Run:
    """A run on the folder's cluster file, and what it has printed so far."""

    def __init__(self, folder, options, env):
        self.process = start(folder, "--cluster", "cluster.yaml", *options, env=env)
        self.printed = ""
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        for line in self.process.stdout:
            self.printed += line

    def wait_until(self, condition):
        wait_for(lambda: condition() or self.process.poll() is not None)
        assert self.process.poll() is None, self.printed

    def wait_to_say(self, text):
        self.wait_until(lambda: text in self.printed)

    def ends_with(self, status):
        ended = self.process.wait(400)
        self._reader.join()
        assert ended == status, self.printed
        assert "Traceback" not in self.printed.partition("which ends:")[0], self.printed
        assert "warning" not in self.printed.partition("which ends:")[0], self.printed
        return self.printed


@contextmanager
def running(folder, *options, env=None):
    run = Run(folder, options, env)
    try:
        yield run
    finally:
        run.process.terminate()
        run.process.wait()
