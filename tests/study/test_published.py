import csv
import math

import pytest

from pointstudy import InputError
from pointstudy.analysis.reproduction import judge
from pointstudy.study.load import load_study
from pointstudy.study.resolved import PublishedCell, PublishedTable
from support import command, write_study

HEADER = "kappa,n,method,parameter,measure,trim,value\n"
SECTION = {"file": "paper.csv", "replicates": 500}


def study_with(folder, text, **section):
    (folder / "paper.csv").write_text(text)
    return write_study(folder, published=SECTION | section)


@pytest.mark.parametrize(
    ("measure", "published", "ours", "verdict"),
    [
        ("rel_bias", 0.1, 0.1 + 0.0675, "agrees"),
        ("rel_bias", 0.1, 0.1 + 0.0677, "differs"),
        ("rel_bias", -0.1, 0.03, "better"),
        ("rel_bias", -0.1, 0.09, "differs"),
        ("rel_mse", 0.3, 0.2, "better"),
        ("coverage", 0.95, 0.5, "differs"),
        ("rel_mse", 0.3, math.nan, "differs"),
    ],
)
def test_the_rule(measure, published, ours, verdict):
    """Our error of 0.01 from 2,000 replicates gives theirs 0.02, and a margin of 0.06758."""
    keys = {"scenario": 0, "n": 1, "method": "m", "parameter": "p", "measure": measure, "trim": 0}
    cell = PublishedCell(**keys, value=published, rounding=0.0005, mcse=None, note="")
    table = PublishedTable(table="1", source="", replicates=500, cells=[cell], uncovered=[])
    judged = judge(table, cell, ours, 0.01, 2000)
    assert judged.verdict == verdict
    assert judged.z == pytest.approx((ours - published) / math.sqrt(0.0005), nan_ok=True)


def test_a_run_writes_a_verdict_for_each_cell(tmp_path):
    rows = "25,2,MCE,sigma,rel_bias,0.05,0.0\n50,1,ple,nu,rel_mse,0,40\n"
    rows += "50,1,ple,nu,mean,0,40\n7,1,ple,nu,mse,0,1\n"
    notes = [
        {"kappa": 25, "note": "not this"},
        {"method": ["ple"], "kappa": 50, "note": "<b>a misprint"},
    ]
    study_with(tmp_path, HEADER + rows, table="3", methods={"mce": "MCE"}, notes=notes)
    printed = command(tmp_path, "run", "study.yaml")
    assert "table 3: 1 agrees, 1 better, 1 differs, 1 not in the study" in printed
    found, summary = (
        list(csv.DictReader((tmp_path / "results/small" / name).open()))
        for name in ("reproduction.csv", "summary.csv")
    )
    assert [(row["verdict"], row["note"]) for row in found] == [
        ("agrees", ""),
        ("better", ""),
        ("differs", "<b>a misprint"),
    ]
    keys = ["kappa", "nu", "sigma", "n", "method", "parameter", "measure", "trim"]
    assert list(found[0]) == [*keys, "table", "published", "value", "z", "verdict", "note"]
    for row in found:
        assert [row["value"]] == [
            own["value"] for own in summary if all(own[k] == row[k] for k in keys)
        ]
    assert "&lt;b&gt;a misprint" in (tmp_path / "results/small/report.html").read_text()


def test_a_spreadsheet_s_spelling_keeps_the_printed_digits(tmp_path):
    text = "\ufeffTable 1\r\n\r\nKappa; N;Method;parameter;measure;VALUE\r\n"
    text += "25;1;mce;nu;bias;−0,070\r\n"
    cell = load_study(study_with(tmp_path, text)).published[0].cells[0]
    assert (cell.value, cell.rounding) == (-0.07, 0.0005)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (HEADER + "25,1,mce,sigm,bias,0,1", "paper.csv:2: unknown parameter 'sigm'; did you mean"),
        (HEADER + "25,1,mce,nu,bias,0.1,1", "no trim of 0.1"),
        (HEADER + "25,1,mce,nu,bias,0,", "value should be a number"),
        (HEADER + "25,,mce,nu,bias,0,1", "add a column for n"),
        (HEADER + "25,1,other,nu,bias,0,1", "no row has one of the study's"),
        (HEADER.replace("kappa", "kapa") + "25,1,mce,nu,bias,0,1", "unknown column 'kapa'"),
        ("1,2\n3,4", "found no header"),
    ],
)
def test_bad_tables(tmp_path, table, message):
    with pytest.raises(InputError, match=message):
        load_study(study_with(tmp_path, table))
