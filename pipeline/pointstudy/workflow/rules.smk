from pointstudy.workflow.session import Session
from pointstudy.workflow.study_run import RULES

session = config.get("session") or Session.from_config(config)
STUDY = session.prefix + "{study}"


wildcard_constraints:
    study="[^/]+",
    edition="[0-9a-f]+",


onstart:
    if not workflow.execution_settings.use_threads:
        raise WorkflowError("jobs share one cluster: pass --force-use-threads")
    session.begin()


onsuccess:
    session.close()
    if "session" not in config:  # `pointstudy run` first prints what it has
        session.require_complete()


onerror:
    session.close()


def markers(wildcards):
    return session.markers(wildcards.study)


rule all:
    input:
        session.targets(),


# The cube is no rule's output, because Snakemake deletes the outputs of a job that fails.
rule simulate:
    input:
        lambda wildcards: session.markers(wildcards.study, below=float(wildcards.n)),
    output:
        touch(STUDY + "/.pointstudy/{edition}/" + RULES + "/n={n}.done"),
    params:
        grid=lambda wildcards: session.describe_slice(wildcards.study),
    message:
        "{wildcards.study}, n={wildcards.n}: {params.grid}"
    threads: workflow.cores
    priority: 1
    run:
        session.simulate(wildcards.study, float(wildcards.n))


rule summarise:
    input:
        markers,
    output:
        STUDY + "/summary.csv",
    run:
        session.write(wildcards.study, "summary.csv")


rule compare:
    input:
        markers,
    output:
        STUDY + "/comparisons.csv",
    run:
        session.write(wildcards.study, "comparisons.csv")


rule diagnose:
    input:
        markers,
    output:
        STUDY + "/asymptotics.csv",
    run:
        session.write(wildcards.study, "asymptotics.csv")


rule judge:
    input:
        markers,
    output:
        STUDY + "/verdicts.csv",
    run:
        session.write(wildcards.study, "verdicts.csv")


rule clock:
    input:
        markers,
    output:
        STUDY + "/seconds.csv",
    run:
        session.write(wildcards.study, "seconds.csv")


rule summarise_curves:
    input:
        markers,
    output:
        STUDY + "/curves.csv",
    run:
        session.write(wildcards.study, "curves.csv")


rule reproduce:
    input:
        markers,
    output:
        STUDY + "/reproduction.csv",
    run:
        session.write(wildcards.study, "reproduction.csv")


rule report:
    input:
        lambda wildcards: session.tables(wildcards.study),
    output:
        STUDY + "/report.html",
    run:
        session.write(wildcards.study, "report.html")
