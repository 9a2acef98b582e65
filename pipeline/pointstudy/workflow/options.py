"""The options of a run, from the command line or from Snakemake's config."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, WithJsonSchema

from pointstudy.cube.parts.share import MOST_PARTS
from pointstudy.errors import InputError
from pointstudy.runner.cluster import ClusterChoice
from pointstudy.runner.jobs.cluster_file import read_cluster_file
from pointstudy.settings import as_list
from pointstudy.study.file.section import Section, one_or_more
from pointstudy.study.load import load_study
from pointstudy.study.resolved import Record, Study

KEY = "pointstudy"
"""The key of Snakemake's config under which the options stand."""


def _text(value: Any) -> Any:
    """Take a path as text, and a name such as 2014 too, which Snakemake has read as a number."""
    return str(value) if isinstance(value, os.PathLike) or type(value) in (int, float) else value


def _local_folder(value: Any) -> Any:
    if str(value).startswith("s3:"):
        raise InputError("--out is the local folder for tables and reports; give S3 as --store")
    return _text(value)


Text = Annotated[str, BeforeValidator(_text)]


class Options(Section):
    """How to run some studies. The keys are the options of `pointstudy run`, and `parts`."""

    study: Annotated[
        list[Text],
        Field(min_length=1),
        BeforeValidator(as_list),
        WithJsonSchema(one_or_more({"type": "string"})),
    ] = Field(description="Give the path of a study file, a bundled study's name, or a list.")
    out: Annotated[str, BeforeValidator(_local_folder)] = Field(
        "results", description="Write each study's output to a folder within this one."
    )
    parts: int | None = Field(
        None,
        ge=1,
        le=MOST_PARTS,
        description="Split each window size into this many jobs, which can run at the same time.",
    )
    workers: int | None = Field(None, description="Give each simulating job this many processes.")
    replicates: int | None = Field(None, description="Use this number in place of the file's.")
    seed: int | None = Field(None, description="Use this seed in place of the file's.")
    scheduler: str | None = Field(None, description="Compute on this running Dask scheduler.")
    cluster: Text | None = Field(None, description="Compute in the batch jobs of this file.")
    store: str | None = Field(None, description="Keep the cube under this s3://bucket/prefix.")
    recompute: bool = Field(False, description="Replace the results that a change affects.")
    retry_failed: bool = Field(False, description="Try every failed fit again.")
    report: bool = Field(True, description="Write the HTML report as well as the CSV files.")

    def load_studies(self) -> list[Study]:
        studies: dict[str, Study] = {}
        for source in dict.fromkeys(self.study):
            study = load_study(source, self.replicates, self.seed)
            if studies.setdefault(study.name, study) is not study:
                raise named_twice(study.name)
        return list(studies.values())

    def folder_of(self, study: Study) -> Path:
        return Path(self.out).expanduser() / study.name

    def cluster_choice(self, client: Any = None) -> ClusterChoice:
        file = None if self.cluster is None else read_cluster_file(Path(self.cluster))
        return ClusterChoice(self.workers, self.scheduler, file, client)


class Order(Record):
    """What `pointstudy.run` tells the process that runs its study, as one line of input."""

    study: Study
    options: Options
    has_bar: bool


def named_twice(name: str) -> InputError:
    return InputError(f"two studies are both named {name!r}; set `name:` in one")


def from_config(config: Mapping[str, Any]) -> Options:
    """Read the options from a workflow's config, whose other keys are not ours."""
    if KEY not in config:
        raise InputError(f"the config needs the key `{KEY}`, such as {KEY}: {{study: study.yaml}}")
    try:
        options = Options.read(config[KEY])
        options.cluster_choice()
        if (options.parts or 1) > 1 and (options.scheduler or options.cluster):
            raise InputError("parts compute where they run; leave out scheduler and cluster")
    except InputError as error:
        place = ".".join(map(str, (KEY, *error.place)))
        raise InputError(f"config key {place}: {error}") from None
    return options


def from_top_level(config: Mapping[str, Any]) -> dict[str, Any]:
    """The config of the checkout's own Snakefile, where the options may stand at the top."""
    nested = config.get(KEY, {})
    if not isinstance(nested, Mapping):
        return {KEY: nested}
    return {KEY: {"study": "quickstart", **nested, **{k: config[k] for k in config if k != KEY}}}


def config_schema() -> dict[str, Any]:
    """The JSON Schema of a workflow's config, for editors and for Snakemake's `validate`."""
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "type": "object",
        "properties": {KEY: Options.model_json_schema()},
        "required": [KEY],
    }
