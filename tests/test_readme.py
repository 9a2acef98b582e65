import re
import shlex

from pointstudy.study.load import load_study
from support import ROOT, command

README = (ROOT / "README.md").read_text()


def test_the_examples_run(tmp_path):
    (tmp_path / "study.yaml").write_text(re.search(r"```yaml\n(.*?)```", README, re.DOTALL)[1])
    assert load_study(tmp_path / "study.yaml").fits == 24_000
    for line in re.search(r"```sh\n(.*?)```", README, re.DOTALL)[1].splitlines():
        arguments = shlex.split(line, comments=True)[1:]
        # Fewer replicates, and the report is tested elsewhere.
        shorter = ["--replicates", 4, "--no-report"] if "run" in arguments else []
        printed = command(tmp_path, *arguments, *shorter)
    assert "thomas fitted to" in printed
    assert (tmp_path / "results/study/summary.csv").exists()


def test_the_study_on_the_page_about_notebooks_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/notebooks.md").read_text()
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {"__name__": "__main__"})
    assert (tmp_path / "counts.pdf").read_bytes().startswith(b"%PDF")


def test_every_link_in_the_manual_has_its_target():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for file, anchor in re.findall(r"\]\(([^):#]*)(?:#([^)]+))?\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists(), (page.name, file)
            if anchor:
                titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
                slugs = [
                    re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles
                ]
                assert anchor in slugs, (page.name, file, anchor)
