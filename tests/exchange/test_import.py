import gzip
import shutil

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pointstudy
from exchange.made_up import import_file, imported, measure, normal_fits
from pointstudy import InputError
from pointstudy.workflow.exchange.imported_cube import ImportedCube
from pointstudy.workflow.outputs import write_all
from support import DATA, command, files_in, prose, write_study

FLAGS = ["--estimate", "b", "--std-error", "se", "--method", "method", "--truth", 0.5]
MEASURES = ["bias", "emp_se", "mse", "model_se", "coverage", "bias_eliminated_coverage"]
# From the README of the R package rsimsum
MISIM = {
    "CC": [0.0168, 0.1511, 0.0231, 0.1471, 0.943, 0.940],
    "MI_LOGT": [0.0009, 0.1320, 0.0174, 0.1349, 0.949, 0.949],
    "MI_T": [-0.0012, 0.1344, 0.0181, 0.1338, 0.943, 0.943],
}


def summary_of(folder, name="fits"):
    write_all(str(folder / "results" / name), with_report=False)
    return pd.read_csv(folder / "results" / name / "summary.csv").query("trim == 0")


def test_the_multiple_imputation_study_gives_rsimsums_values(tmp_path):
    if not (DATA / "misim.csv").exists():
        pytest.skip("misim.csv is under the GPL, and so not in this repository")
    command(tmp_path, "import", DATA / "misim.csv", *FLAGS, "--replicate", "dataset", "--no-report")
    table = pd.read_csv(tmp_path / "results/misim/summary.csv").query("trim == 0")
    values = table.pivot(index="method", columns="measure", values="value")
    for label, published in MISIM.items():
        np.testing.assert_allclose(values.loc[label, MEASURES], published, atol=5e-5, rtol=0)


@settings(max_examples=12)
@given(st.integers(0, 10_000))
def test_any_ragged_table_gives_what_pandas_computes(tmp_path_factory, seed):
    """Shuffled rows, gaps, missing estimates and missing errors, in scenarios of words."""
    rng, folder = np.random.default_rng(seed), tmp_path_factory.mktemp("ragged")
    levels = [["none", "mean", "3"], ["a", "b"], [10, 1000], ["Weibull", "exp"], range(15)]
    keys = ["method", "par", "size", "base line"]
    frame = pd.MultiIndex.from_product(levels, names=[*keys, "rep"]).to_frame(index=False)
    frame["true"] = 1.0 * (frame.par == "a") + (frame["base line"] == "exp")
    frame["b"] = frame["true"] + rng.standard_normal(len(frame))
    frame["se"] = rng.uniform(0.5, 1.5, len(frame))
    frame["rep"] = [f"seed-{k}" for k in frame.rep]
    for column in ("b", "se"):
        frame.loc[rng.random(len(frame)) < 0.15, column] = np.nan
    frame = frame.sample(frac=0.8, random_state=seed)
    results = imported(folder, frame, truth=["true"], parameter="par", n="size", by=["base line"])
    assert results.pending == 0
    ours = summary_of(folder).set_index(["method", "parameter", "n", "base line", "measure"])
    assert "partial" not in ours
    for key, own in frame.groupby(keys):
        errors, both = (own.b - own.true).dropna(), own.dropna()
        covered = abs(both.b - both.true) <= 1.959963984540054 * both.se
        for name, terms in {"bias": errors, "mse": errors**2, "coverage": covered}.items():
            row = ours.loc[(*key, name)]
            assert (row.value, row.used) == (pytest.approx(terms.mean()), len(terms))
        # A fit whose only row lacks its estimate has failed for every parameter.
        cell = frame[(frame.method == key[0]) & (frame["size"] == key[2])]
        cell = cell[cell["base line"] == key[3]]
        empty = set(cell.rep) - set(cell.dropna(subset="b").rep)
        assert row.failed == len(empty | set(own.rep[own.b.isna()]))


def test_fits_are_paired_by_their_replicate_and_absent_rows_are_no_failures(tmp_path):
    first = normal_fits({"all": 1.0}, 300)
    second = first.assign(method="odd", b=first.b + 0.25)[first.rep % 2 == 1]
    results = imported(tmp_path, pd.concat([second[::-1], first]))
    paired = results.comparisons.sel(measure="bias_difference", trim=0).squeeze()
    assert paired["used"] == 150 and paired["mcse"] < 1e-12
    assert paired["value"].item() == pytest.approx(-0.25)
    assert measure(results, "bias", "used").tolist() == [150, 300]
    assert not results.failed.any() and int(results.counts.sum()) == 450
    assert not pointstudy.summarise(pointstudy.open_cube(tmp_path / "results/fits")).attrs[
        "partial"
    ]


def test_a_wide_table_has_methods_or_parameters_side_by_side(tmp_path):
    wide = pd.DataFrame({"mean": [1, 2, 6.0], "median": [0, np.inf, 1], "low": 0.7, "high": 3})
    columns = {"estimate": ["mean", "median"], "std_error": None, "method": None, "replicate": None}
    results = imported(tmp_path, wide, truth=["1"], **columns)
    assert measure(results, "bias").tolist() == [2, -0.5]
    assert results.failed.squeeze().values.tolist() == [0, 1]
    ends = {"lower": ["low"], "upper": ["high"], "estimate": ["mean"]}
    assert measure(imported(tmp_path, wide, truth=["1"], **columns | ends), "coverage") == 1
    assert measure(imported(tmp_path, wide, truth=["0"], **columns | ends), "coverage") == 0
    results = imported(tmp_path, wide, truth=["3", "low"], **columns)
    assert results.study.design.parameters == ["mean", "median"]
    assert measure(results, "bias").tolist() == pytest.approx([0, -0.2])


def write_dialect(frame, folder, dialect):
    path = folder / f"fits.{dialect.rpartition(' ')[2]}"
    if dialect == "parquet":
        frame.astype({"method": "category", "b": "Float64"}).set_index("rep").to_parquet(path)
    elif dialect == "xlsx":
        frame.to_excel(path, index=False, startrow=2)
    elif dialect == "European csv":
        frame.to_csv(path, sep=";", decimal=",", index=False, encoding="utf-16")
    elif dialect == "R's txt":
        path.write_text(frame.to_csv(sep=" ", na_rep="NA", index_label=False))
    elif dialect == "Stata's csv.gz":
        path.write_bytes(gzip.compress(frame.to_csv(sep="\t", na_rep=".", index=False).encode()))
    return path


@pytest.mark.parametrize(
    "dialect", ["parquet", "xlsx", "European csv", "R's txt", "Stata's csv.gz"]
)
def test_every_dialect_gives_the_same_numbers(tmp_path, dialect):
    # The last rows are all called "mean", and are still no totals.
    frame = normal_fits({"médiane": 1.0, "mean": 2.0}, 20, rho=0.25)
    frame.loc[[3, 39], ["b", "se"]] = np.nan
    results = import_file(write_dialect(frame, tmp_path, dialect), by=["rho"])
    assert results.study.name == "fits" and results.study.scenarios == [{"rho": 0.25}]
    expected = frame.groupby("method", sort=False).b.mean()
    assert list(results.study.design.methods) == expected.index.tolist()
    np.testing.assert_allclose(measure(results, "mean"), expected, rtol=1e-14)
    assert results.failed.squeeze().values.tolist() == [1, 1]


@pytest.mark.parametrize("rows", ["2.000;0,25;1,5\n500;0,25;2,5", "2,000;0.25;1.5\n500;0.25;2.5"])
def test_the_estimates_settle_the_decimal_mark_of_every_column(tmp_path, rows):
    (tmp_path / "fits.csv").write_text(f"size;rho;b\n{rows}\n")
    columns = {"std_error": None, "method": None, "replicate": None, "n": "size", "by": ["rho"]}
    study = import_file(tmp_path / "fits.csv", **columns).study
    assert study.sizes == [500, 2000] and study.scenarios == [{"rho": 0.25}]


def test_labels_that_nearly_match_are_one_or_are_pointed_out(tmp_path):
    frame, notes = normal_fits({"Cox": 1.0, "résumé": 1.0}, 5), []
    frame.loc[[0, 9], "method"] = ["COX", "re\u0301sume\u0301"]
    assert list(imported(tmp_path, frame, notes=notes).study.design.methods) == [
        "COX",
        "Cox",
        "résumé",
    ]
    assert notes == ["'COX' and 'Cox' are kept apart; if they are one, mend the file"]


@pytest.mark.parametrize("kind", ["csv", "xlsx", "one column", "marks"])
def test_a_row_with_no_estimate_at_all_is_a_failure(tmp_path, kind):
    wide = pd.DataFrame({"a": [1, np.nan, np.nan, 2.5, 3.5], "b": [1, np.nan, np.nan, 3.5, 4.5]})
    path, names = tmp_path / "fits.csv", ["a", "b"]
    if kind == "xlsx":
        wide.to_excel(path := tmp_path / "fits.xlsx", index=False)
    elif kind == "one column":
        names = ["a"]
        path.write_text("a\n1\n\n\n2.5\n3.5\n")
    elif kind == "marks":
        path.write_text("a,b\n1,1\n.a,missing\n#DIV/0!,#NUM!\n2.5,3.5\n3.5,4.5\n")
    else:
        wide.iloc[[1, 0, 3, 4, 2]].to_csv(path, index=False)
    results = import_file(path, estimate=names, std_error=None, method=None, replicate=None)
    assert (results.failed == 2).all() and (measure(results, "mean", "used") == 3).all()


def test_what_could_be_read_in_two_ways_is_not_guessed(tmp_path):
    (tmp_path / "fits.csv").write_text("1.1,0.5,2\n1.1,0.7,2\n1.10,0.9,2\n1.10,1.1,2\n")
    columns, notes = {"estimate": ["2"], "std_error": None, "method": None, "replicate": None}, []
    with pytest.raises(InputError, match=r"write 3\.0 or column:3"):
        import_file(tmp_path / "fits.csv", truth=["3"], **columns)
    results = import_file(
        tmp_path / "fits.csv", None, notes, truth=["column:3"], by=["1"], **columns
    )
    assert measure(results, "bias").tolist() == pytest.approx([-1.4, -1])
    assert "'1.1' and '1.10' are kept apart" in notes[0]


def test_a_users_own_files_are_not_overwritten(tmp_path):
    own = tmp_path / "results/fits/summary.csv"
    own.parent.mkdir(parents=True)
    FEW.to_csv(own, index=False)
    with pytest.raises(InputError, match=r"summary\.csv would be overwritten"):
        imported(tmp_path, FEW, {"replace": False})
    words = ["import", own, *FLAGS, "--name", "fits", "--replace"]
    assert "would overwrite" in command(tmp_path, *words, status=2)
    assert pd.read_csv(own).shape == FEW.shape


def test_a_scenarios_column_may_have_any_name(tmp_path):
    names = {"value": 1, "a/b": 2, "checksums": "x", "N": 3, "zarr.json": 4, "n": 50, "best": 5}
    parts = [normal_fits({"a": 1.0, "b": 2.0}, 30, model=word, **names) for word in ("u", "v")]
    notes = []
    results = imported(tmp_path, pd.concat(parts), notes=notes, by=[*names, "model"])
    assert results.study.sizes == [50] and "value is called value_" in notes[0]
    assert list(summary_of(tmp_path))[:3] == ["value_", "a/b", "checksums"]
    cube = pointstudy.open_cube(tmp_path / "results/fits")
    assert cube.sel(model="v").sizes["replicate"] == 30 and results.ranking.sizes["scenario"] == 2


def spoiled(frame, row, **values):
    frame = frame.astype(object)
    frame.loc[row, list(values)] = list(values.values())
    return frame


FEW = normal_fits({"a": 1.0, "b": 1.0}, 5, rho=1.0)


@pytest.mark.parametrize(
    ("frame", "columns", "message"),
    [
        (spoiled(FEW, 8, rep=1), {}, "lines 7 and 10 both have method = b, rep = 1.*Remove"),
        (pd.concat([FEW, FEW.assign(rho=2)]), {}, "lines 2 and 12 .* 10 row.* differ in rho"),
        (spoiled(FEW, 2, rho=3), {"truth": ["rho"]}, "lines 2 and 4 have the true values 1 and 3"),
        (spoiled(FEW, 2, se=-1), {}, "csv:4: the standard error is negative"),
        (spoiled(FEW, 2, b="oops"), {}, "csv:4: 'oops' in column 5 is not a number"),
        (spoiled(FEW, 2, method=""), {}, "csv:4: this row has no method"),
        (spoiled(FEW, 2, rep="NA"), {}, "csv:4: this row has no replicate"),
        (spoiled(FEW, 2, rho=0), {"n": "rho"}, "csv:4: n must be a positive number"),
        (FEW.assign(b=np.nan), {}, "holds no estimate"),
        (FEW, {"method": "methd"}, "did you mean 'method'"),
        (FEW, {"truth": ["beta"]}, "unknown column 'beta'"),
        (FEW, {"truth": None}, "with --truth"),
        (FEW, {"estimate": None}, "with --estimate; it has rep, method"),
        (FEW, {"by": ["method"]}, "given twice"),
        (FEW, {"lower": ["rho"]}, "both --lower and --upper"),
        (FEW, {"estimate": ["b", "rho"]}, "--std-error once for each of the 2"),
    ],
)
def test_a_bad_table_gets_one_error_and_leaves_nothing(tmp_path, frame, columns, message):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, frame, **columns)
    assert not (tmp_path / "results").exists()


def test_an_imported_rate_is_judged_only_if_it_is_declared(tmp_path):
    sizes = (100, 400, 1600)
    frame = pd.concat(
        normal_fits({"root": n**-0.5, "slow": n**-0.25}, 2000, seed=n, size=n) for n in sizes
    )
    assert {v.rate for v in imported(tmp_path, frame, n="size").verdicts} == {"no_theory"}
    verdicts = imported(tmp_path, frame, {"rate": -0.5}, n="size").verdicts
    assert [verdict.rate for verdict in verdicts] == ["as_theory", "slower"]


def test_nothing_but_the_same_file_replaces_an_import(tmp_path, monkeypatch):
    imported(tmp_path, FEW)
    assert measure(import_file(tmp_path / "fits.csv", truth=["0"]), "bias").size == 2
    before = files_in(tmp_path / "results/fits/cube.zarr")
    with pytest.raises(InputError, match="pass --replace"):
        imported(tmp_path, FEW[:-1], {"replace": False})

    def full_disk(*_):
        raise OSError("no space")

    monkeypatch.setattr(ImportedCube, "_outcome", full_disk)
    with pytest.raises(OSError, match="no space"):
        imported(tmp_path, FEW[:-1])
    assert files_in(tmp_path / "results/fits/cube.zarr") == before


def test_runs_and_imports_never_overwrite_each_other(finished, tmp_path):
    FEW.to_csv(tmp_path / "small.csv", index=False)
    printed = command(tmp_path, "import", "small.csv", *FLAGS, "--no-report")
    assert "column(s) rep, rho are not used" in printed and "Best for b" in prose(printed)
    before = files_in(tmp_path / "results/small/cube.zarr")
    write_study(tmp_path)
    for words in (
        ["run", "study.yaml"],
        ["run", "study.yaml", "--recompute"],
        ["run", "study.yaml", "--recompute", "--part", "1/2"],
        ["run", "results/small", "--replicates", 9],
        ["merge", "results/small"],
        ["replay", "results/small", "--scenario", 0, "--n", 1, "--replicate", 0],
    ):
        assert "small.csv" in command(tmp_path, *words, status=2)
    assert files_in(tmp_path / "results/small/cube.zarr") == before
    assert "match their checksums" in command(tmp_path, "verify", "results/small")

    shutil.copytree(finished / "results", tmp_path / "ran")
    refusal = command(
        tmp_path, "import", "small.csv", *FLAGS, "--out", "ran", "--replace", status=2
    )
    assert "holds a study that pointstudy ran" in refusal
