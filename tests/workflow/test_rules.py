"""The rules within a user's own workflow."""

import json
import os
import re
import signal
import zipfile

import jsonschema
import psutil
import pytest
import yaml

from counted import single_run, snakemake, start_snakemake, write_counted
from pointstudy.workflow.options import config_schema
from support import ROOT, SMALL, alive, assert_same_cubes, command, cube_in, wait_for

pytestmark = pytest.mark.slow

QUICK = ("--cores", 2, "--force-use-threads")
MODULE = """
from pointstudy.workflow import RULES

configfile: "config.yaml"

rule all:
    input: "{target}"

module study:
    snakefile: RULES
    config: config
    {prefix}

use rule * from study as study_*
"""
INCLUDE = """
from pointstudy.workflow import RULES

configfile: "config.yaml"
grid = "mine"

onstart:
    print("my own start", config["out"], grid)

onsuccess:
    print("my own end")

include: RULES

rule all:
    input: "plans/a.b.txt"

rule plan:
    input: "results/a b (é) & c/cube.ready"
    output: "plans/{n}.txt"
    run:
        import pointstudy
        open(output[0], "w").write(str(pointstudy.open_cube(input[0]).sizes["replicate"]))

rule simulate:
    output: "made/study.yaml"
    shell: "cp study.yaml {output}"

rule report:
    output: "made/mine.py"
    shell: "cp mine.py {output}"
"""


def write_workflow(folder, target=f"{SMALL}/summary.csv", prefix="", **options):
    (folder / "Snakefile").write_text(MODULE.format(target=target, prefix=prefix))
    write_config(folder, **options)


def write_config(folder, **options):
    config = {"out": "not ours", "pointstudy": {"study": "study.yaml", **options}}
    jsonschema.validate(config, config_schema())
    (folder / "config.yaml").write_text(yaml.safe_dump(config))


def simulations(printed):
    """The window size and the part of each job that simulates."""
    return sorted(re.findall(r"^Job \d+: small, n=([\d.]+): .*?(?:part (\d+).*)?$", printed, re.M))


def fits(printed):
    return sum(map(int, re.findall(r"n=[\d.]+ done; (\d+) of", printed)))


def test_a_module_under_a_prefix_reruns_just_what_a_change_touches(tmp_path, counted):
    write_counted(tmp_path)
    write_workflow(tmp_path, f"sims/{SMALL}/summary.csv", 'prefix: "sims"')
    assert simulations(snakemake(tmp_path, "-n")) == [("1", ""), ("2", "")]
    assert not (tmp_path / "sims").exists()
    assert fits(snakemake(tmp_path, "--cores", 2)) == 316
    folder = tmp_path / "sims" / SMALL
    assert (folder / "summary.csv").read_text() == (counted / "summary.csv").read_text()
    assert "n=2 done" in (folder / "logs/simulate-n=2.log").read_text()
    assert "max_rss" in (folder / "logs/simulate-n=2.tsv").read_text()
    with (tmp_path / "study.yaml").open("a") as file:
        file.write("# a comment\n")
    assert "Nothing to be done" in snakemake(tmp_path, *QUICK)

    write_counted(tmp_path, window={"n": [0.5, 1, 2, 3]})
    printed = snakemake(tmp_path, *QUICK)
    assert simulations(printed) == [("0.5", ""), ("3", "")] and fits(printed) == 316
    assert ",0.5,counted," in (folder / "summary.csv").read_text()
    assert "Nothing to be done" in snakemake(tmp_path, *QUICK)

    # No file's date shows this, and no rule's output is missing.
    (folder / "cube.zarr/estimate/c.0.1.0.0.0").unlink()
    before = (folder / "summary.csv").read_text()
    assert simulations(snakemake(tmp_path, *QUICK, "--rerun-triggers", "mtime")) == [("2", "")]
    assert (folder / "summary.csv").read_text() == before


def test_an_include_leaves_the_workflow_its_own_and_waits_for_its_files(tmp_path):
    write_counted(tmp_path, name="a b (é) & c", window={"n": 1})
    (tmp_path / "Snakefile").write_text(INCLUDE)
    write_config(tmp_path, study="made/study.yaml", replicates=5)
    printed = snakemake(tmp_path, "--cores", 2)
    assert "my own start not ours mine" in printed and "my own end" in printed
    assert (tmp_path / "plans/a.b.txt").read_text() == "5"
    assert "Nothing to be done" in snakemake(tmp_path, *QUICK)
    write_config(tmp_path, study="made/study.yaml", replicates=8)
    snakemake(tmp_path, *QUICK)
    assert (tmp_path / "plans/a.b.txt").read_text() == "8"


TWO_MODULES = """
from pointstudy.workflow import RULES

rule all:
    input: "results/main/summary.csv", "results/field/summary.csv", "results/other/cube.ready"

module pair:
    snakefile: RULES
    config: {"pointstudy": {"study": ["main.yaml", "study.yaml"], "workers": 1}}

module apart:
    snakefile: RULES
    config: {"pointstudy": {"study": "other.yaml"}}

use rule * from pair as pair_*
use rule * from apart as apart_*

use rule simulate from pair as pair_simulate with:
    resources: mem_mb=123

rule from_the_pilot:
    input: "results/small/summary.csv"
    output: "main.yaml"
    shell: "sed 's/name: small/name: main/' study.yaml > {output}"

rule field:
    output: "results/{site,field}/summary.csv"
    shell: "touch {output}"
"""


def test_modules_and_a_users_rule_share_a_folder_and_one_study_makes_another(tmp_path):
    study = {"window": {"n": 1}, "methods": {"counted": "counted"}}
    for name in ("main", "other"):
        write_counted(tmp_path, **study, name=name, replicates=3)
        (tmp_path / "study.yaml").rename(tmp_path / f"{name}.yaml")
    write_counted(tmp_path, **study)
    (tmp_path / "Snakefile").write_text(TWO_MODULES)
    snakemake(tmp_path, *QUICK)
    assert cube_in(tmp_path, "main").sizes["replicate"] == 24
    assert cube_in(tmp_path, "other").sizes["replicate"] == 3


def test_parts_go_in_rounds_for_precision(tmp_path):
    precision = {"measure": "rel_bias", "mcse": 0.025, "max_replicates": 90}
    study = {"precision": precision, "methods": {"counted": "counted"}}
    write_counted(tmp_path, **study)
    write_workflow(tmp_path, parts=2, workers=1)
    printed = snakemake(tmp_path, *QUICK)
    assert simulations(printed).count(("1", "2")) == 3
    single = single_run(tmp_path / "single", **study)
    assert (tmp_path / SMALL / "summary.csv").read_text() == (single / "summary.csv").read_text()
    assert fits(printed) == cube_in(tmp_path)["wanted"].sum()
    assert "Nothing to be done" in snakemake(tmp_path, *QUICK)


def test_ctrl_c_stops_the_jobs_and_the_next_run_has_only_the_rest(tmp_path, counted):
    write_counted(tmp_path)
    write_workflow(tmp_path, workers=1)
    command(tmp_path, "run", "study.yaml", "--part", "1/2", "--workers", 1)
    options = (*QUICK, "--rerun-incomplete", "--set-scatter", "pointstudy=2")
    process = start_snakemake(tmp_path, *options, env={"GATE": str(tmp_path / "gate")})
    wait_for((tmp_path / "waiting-here").exists)
    family = psutil.Process(process.pid).children(recursive=True)
    os.killpg(process.pid, signal.SIGINT)
    process.communicate(timeout=120)
    wait_for(lambda: not alive(family), 30)
    assert {number for _, number in simulations(snakemake(tmp_path, *options))} == {"2"}
    assert (tmp_path / SMALL / "summary.csv").read_text() == (counted / "summary.csv").read_text()


def test_time_and_memory_follow_the_forecast(tmp_path):
    plugin = "import time, numpy\ndef slow(p):\n time.sleep(0.1); numpy.ones(50_000_000); return {}"
    write_counted(tmp_path, replicates=10_000, window={"n": 1}, methods={"slow": "slow"})
    (tmp_path / "mine.py").write_text(plugin)
    write_workflow(tmp_path, parts=2, workers=2)
    snakemake(tmp_path, *QUICK, "--until", "study_plan")
    with (tmp_path / "Snakefile").open("a") as file:
        file.write("use rule simulate_part from study as study_simulate_part with:\n")
        file.write("    message: 'asks {resources.runtime} {resources.mem_mb}'\n")
    printed = snakemake(tmp_path, "-n", "--cores", 2)
    minutes, megabytes = map(int, re.findall(r"asks (\d+) (\d+)", printed)[0])
    # A part has 10,000 fits of over 0.1 s and 400 MB each, which take two cores over 8 minutes.
    assert 10 + 2 * 8 < minutes < 400
    assert 800 + 2 * 2 * 400 < megabytes < 800 + 2 * 2 * 800


def test_snakemakes_report_holds_the_figures_and_tables(tmp_path, counted):
    write_counted(tmp_path)
    write_workflow(tmp_path, f"{SMALL}/report.html")
    snakemake(tmp_path, *QUICK)
    assert_same_cubes(tmp_path / SMALL, counted)
    snakemake(tmp_path, "--report", "report.zip")
    names = {
        name.rpartition("/")[2] for name in zipfile.ZipFile(tmp_path / "report.zip").namelist()
    }
    ours = {path.name for path in (tmp_path / SMALL).glob("[ft]*/*.*")}
    assert {"summary.csv", "curves.csv", "pattern.pdf", "headline.tex", *ours} <= names


@pytest.mark.parametrize(
    "workflow", [INCLUDE, MODULE.format(target=f"{SMALL}/cube.ready", prefix="")]
)
def test_the_checkouts_snakefile_serves_as_well_as_the_rules(tmp_path, workflow):
    write_counted(tmp_path)
    write_config(tmp_path)
    (tmp_path / "Snakefile").write_text(workflow.replace(": RULES", f": '{ROOT}/Snakefile'"))
    assert len(simulations(snakemake(tmp_path, "-n", f"{SMALL}/cube.ready"))) == 2


def test_the_rules_pass_snakemakes_lint():
    assert "in a good condition" in snakemake(ROOT, "--lint")


def test_the_committed_schema_is_current_and_refuses_a_misspelt_key(tmp_path):
    schema = json.loads((ROOT / "profiles/config.schema.json").read_text())
    assert schema == json.loads(command(tmp_path, "schema", "--config"))
    with pytest.raises(jsonschema.ValidationError, match="replicats"):
        jsonschema.validate({"pointstudy": {"study": "a", "replicats": 3}}, schema)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("{study: study.yaml, part: 2}", "pointstudy.part: unknown key 'part'; did you mean"),
        ("{study: study.yaml, parts: 0}", "pointstudy.parts: should be greater"),
        ("{study: stud.yaml}", "did you mean 'study.yaml'"),
        ("{study: study.yaml, out: 'a{b}'}", "cannot write to a{b}"),
        ("{study: study.yaml, parts: 2, scheduler: 'localhost:1'}", "leave out scheduler"),
    ],
)
def test_a_bad_config_gets_one_clear_error(tmp_path, options, message):
    write_counted(tmp_path)
    write_workflow(tmp_path)
    printed = snakemake(tmp_path, "-n", "--config", f"pointstudy={options}", status=2)
    assert message in printed and "Traceback" not in printed


def test_a_name_that_snakemake_would_put_in_a_shell_unquoted_is_refused(tmp_path):
    write_counted(tmp_path, name="it's $(touch hit)")
    write_workflow(tmp_path, "results/it's $(touch hit)/cube.ready")
    assert "cannot hand the name" in snakemake(tmp_path, "--cores", 1, status=2)
    assert not (tmp_path / "hit").exists()
