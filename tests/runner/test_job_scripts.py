"""What the job scripts ask for, and which cluster files are refused."""

import os
import re
import subprocess

import pytest

import stand_in_queue
from batch_support import AWKWARD, write_cluster
from pointstudy import InputError
from pointstudy.runner.cluster import jobqueue_options
from pointstudy.runner.jobs import site_settings
from pointstudy.runner.jobs.cluster_file import read_cluster_file
from pointstudy.runner.jobs.job_script import job_script
from support import ROOT, run, write_study


@pytest.fixture
def script_of(tmp_path, monkeypatch):
    def make(path, site=True):
        file = read_cluster_file(path)
        if site and file.kind != "slurm":
            monkeypatch.setenv("PATH", stand_in_queue.install(tmp_path / "bin", file.kind)["PATH"])
        with file.cluster_class(**jobqueue_options(file) | {"interface": "lo"}) as cluster:
            return job_script(file, cluster, "a-1")

    monkeypatch.chdir(tmp_path)
    site_settings.sge_parallel_environment.cache_clear()
    site_settings.sge_memory_resource.cache_clear()
    site_settings.lsf_reserves_for_each_slot.cache_clear()
    return make


def directives(script):
    return [line.partition(" ")[2] for line in script.text.splitlines()[1:] if line[:1] == "#"]


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("slurm", {"-n 1", "--cpus-per-task=16", "--mem=15G", "-t 02:00:00"}),
        ("pbs", {"-l select=1:ncpus=16:mem=15GB", "-l walltime=02:00:00", "-j oe"}),
        ("sge", {"-pe threads 8", "-l mem_free=1908M", "-l h_rt=02:00:00", "-S /bin/bash"}),
        ("lsf", {"-n 16", '-R "span[hosts=1]"', '-R "rusage[mem=15259]"', "-W 02:00"}),
    ],
)
def test_the_examples_ask_for_cores_memory_and_time_and_use_tls(script_of, kind, expected):
    script = script_of(ROOT / f"envs/{kind}.yaml")
    assert expected <= set(directives(script))
    assert "tls://127.0.0.1" in script.text
    assert "--tls-key" in script.text


def extra(*lines):
    return {"job_extra_directives": list(lines)}


@pytest.mark.parametrize(
    ("kind", "keys", "present", "absent"),
    [
        ("slurm", extra("--mem-per-cpu=1G"), "--mem-per-cpu=1G", "--mem="),
        ("slurm", {"job_extra_directives": "--hold"}, "--hold", "h"),
        ("pbs", {"resource_spec": "place=excl"}, "-l select=1:ncpus=4:mem=4096MB", "-e"),
        ("pbs", {"resource_spec": "nodes=1:ppn=4"}, "-l nodes=1:ppn=4", "-l select"),
        ("pbs", extra("-l select=1:ncpus=8"), "-l select=1:ncpus=8", "-l select=1:ncpus=4"),
        ("pbs", extra("-l walltime=9:00:00"), "-l walltime=9:00:00", "-l walltime=00:30"),
        ("sge", extra("-pe mine 8"), "-l mem_free=512M", "-pe threads"),
        ("sge", {"resource_spec": "h_vmem=2G"}, "-pe threads 4", "-l mem_free"),
        ("sge", {"resource_spec": "h_rt=9:00:00"}, "-l h_rt=9:00:00", "-l h_rt=00:30"),
        ("sge", extra("-S /bin/zsh"), "-S /bin/zsh", "-S /bin/bash"),
        ("sge", {"job_directives_skip": ["-S"]}, "-cwd", "-S"),
        ("sge", {"shebang": "#!/usr/bin/env -S zsh -l"}, "-S /bin/zsh", "-S /bin/-"),
        ("sge", {"shebang": "#!/opt/bash -l"}, "-S /opt/bash", "-S /bin"),
        ("sge", {"cores": 1}, "-l mem_free=4096M", "-pe"),
        ("lsf", {"lsf_units": "gb"}, '-R "rusage[mem=4]"', "-l"),
        ("lsf", extra('-R "rusage[mem=7]"'), '-R "rusage[mem=7]"', '-R "rusage[mem=4'),
        ("lsf", extra('-R "span[ptile=4]"'), '-R "span[ptile=4]"', '-R "span[hosts'),
        ("lsf", {"walltime": "01:59:30"}, "-W 02:00", "-W 01"),
    ],
)
def test_directives_fit_what_the_user_gives(tmp_path, script_of, kind, keys, present, absent):
    path = write_cluster(tmp_path, kind, **{"cores": 4, "memory": "4 GiB", "tls": False} | keys)
    lines = directives(script_of(path))
    assert present in lines
    assert not [line for line in lines if line.startswith(absent)]


@pytest.mark.filterwarnings("ignore:.* has been renamed:FutureWarning")
@pytest.mark.parametrize(
    ("kind", "keys", "text"),
    [
        ("slurm", {"job_cpu": 3, "job_mem": "7G"}, "--cpus-per-task=3\n#SBATCH --mem=7G\n"),
        ("slurm", {"memory": "0", "job_mem": "0"}, "--mem=0\n"),
        ("slurm", {"processes": 2, "name": "mine"}, "--name mine-a-1 --nthreads 1"),
        ("slurm", {"project": "old", "job_extra": ["--qos=long"]}, "#SBATCH --qos=long\n"),
        ("slurm", {"python": "apptainer exec my.sif python"}, "\napptainer exec my.sif python -m"),
        ("pbs", {"env_extra": ["module load a"], "header_skip": ["-N"]}, "\nmodule load a\n"),
        ("pbs", {"log_directory": "logs(1),2"}, "logs(1),2/job-a-1.log"),
        ("sge", {"worker_extra_args": ["--lifetime", "55m"]}, " --lifetime 55m"),
        ("lsf", {"ncpus": 2, "mem": 3 * 10**9, "lsf_units": "mb"}, "#BSUB -M 3000\n"),
    ],
)
def test_keys_of_dask_jobqueue_reach_the_script(tmp_path, script_of, kind, keys, text):
    assert text in script_of(write_cluster(tmp_path, kind, tls=False, **keys)).text


def test_a_log_that_the_user_places_is_left_there(tmp_path, script_of):
    script = script_of(write_cluster(tmp_path, "slurm", **extra("--output=mine.log")))
    assert script.log is None
    assert "job-logs" not in script.text


def test_sge_without_qconf_gets_the_usual_names(tmp_path, script_of, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    path = write_cluster(tmp_path, "sge", cores=4, memory="4 GiB")
    assert {"-pe smp 4", "-l mem_free=1024M"} <= set(directives(script_of(path, site=False)))


def test_an_sge_queue_that_cannot_keep_slots_together_is_warned_of(tmp_path, script_of, capsys):
    script = script_of(write_cluster(tmp_path, "sge", cores=4, memory="4 GiB", queue="wide.q"))
    assert "-pe" not in script.text.split()
    assert "-l mem_free=4096M" in directives(script)
    assert "`-pe NAME 4`" in capsys.readouterr().err


def test_a_wall_time_needs_no_quotes(tmp_path, script_of):
    path = write_cluster(tmp_path, "slurm")
    path.write_text(path.read_text() + "walltime: 12:00:00\n")
    assert "-t 12:00:00" in directives(script_of(path))


def test_paths_reach_the_worker_as_text_but_for_variables(tmp_path, script_of, monkeypatch):
    (out := tmp_path / AWKWARD).mkdir()
    (python := out / "python").write_text('#!/bin/sh\nprintf "%s\\n" "$@"\n')
    python.chmod(0o755)
    monkeypatch.chdir(out)
    path = write_cluster(tmp_path, "pbs", python=str(python), local_directory="$SPARE/a b;`c`")
    env = os.environ | {"SPARE": "/my disk"}
    words = subprocess.check_output("bash", input=script_of(path).text, env=env, text=True)
    assert "\n--local-directory\n/my disk/a b;`c`\n" in words
    assert f"\n--tls-key\n{out}/" in words


def test_the_kind_may_be_in_capitals(tmp_path):
    assert read_cluster_file(write_cluster(tmp_path, "SLURM")).kind == "slurm"


def test_a_misspelt_cluster_key(tmp_path):
    write_study(tmp_path)
    (tmp_path / "c.yaml").write_text("kind: slurm\njobs: 2\ncores: 1\nmemory: 1GB\nwaltime: 1\n")
    printed = run(tmp_path, "--cluster", "c.yaml", status=2)
    assert re.search(r"c.yaml:5: .*did you mean 'walltime'", printed)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"memory": "lots"}, "memory: must be an amount"),
        ({"memory": "16 B"}, "memory: must be an amount"),
        ({"memory": 2000}, "memory: must be an amount"),
        ({"partition": "normal"}, "partition: this key is called 'queue'"),
        ({"processes": 0}, "processes: must be a whole number"),
        ({"job_name": "a\nrm b"}, "job_name: must be one line"),
        ({"log_directory": "a:b"}, "log_directory: sge would misread the ':'"),
    ],
)
def test_a_faulty_cluster_file(tmp_path, keys, message):
    with pytest.raises(InputError, match=rf"cluster.yaml:\d+: .*{message}"):
        read_cluster_file(write_cluster(tmp_path, "sge", **keys))
