from pointstudy.workflow.scheduling.grid import Grid


# So that a profile can ask for parts, with `set-scatter: [pointstudy=N]`
scattergather:
    pointstudy=1,


parts = len(scatter.pointstudy("{scatteritem}"))
grid = Grid.of_module(workflow, config, checkpoints, parts)


wildcard_constraints:
    study=grid.name_pattern,
    source=grid.source_pattern,
    n="[0-9.e+-]+",
    round="[0-9]+",
    part="[0-9]+-of-[0-9]+",
    table=grid.table_pattern,


rule all:
    input:
        grid.targets,


# Where other rules make a study file or a file that it names, the grid has to wait for them.
checkpoint wait_for:
    input:
        grid.awaited,
    output:
        grid.path(".pointstudy/{source}/{what}.ready"),
    log:
        grid.path(".pointstudy/{source}/{what}.log"),
    localrule: True
    run:
        grid.note_ready(input, output, log)


rule plan:
    input:
        grid.sources,
    output:
        grid.path("{study}/.pointstudy/plan.json"),
    log:
        grid.path("{study}/logs/plan.log"),
    benchmark:
        grid.path("{study}/logs/plan.tsv")
    message:
        "{wildcards.study}: checking the study, and forecasting its time and memory"
    threads: 1
    resources:
        mem_mb=lambda wildcards, attempt: 4000 * attempt,
        runtime=lambda wildcards, attempt: 30 * attempt,
    run:
        grid.execute("plan", wildcards, output, log, threads)


# The cube is no rule's output, because Snakemake deletes the outputs of a job that it reruns.
rule simulate:
    input:
        grid.smaller_size,
        plan=grid.path("{study}/.pointstudy/plan.json"),
    output:
        grid.path("{study}/.pointstudy/n={n}.done"),
    log:
        grid.path("{study}/logs/simulate-n={n}.log"),
    benchmark:
        grid.path("{study}/logs/simulate-n={n}.tsv")
    params:
        cells=grid.describe,
    message:
        "{wildcards.study}, n={wildcards.n}: {params.cells}"
    threads: grid.threads
    resources:
        mem_mb=grid.memory,
        runtime=grid.minutes,
    priority: 1
    run:
        grid.execute("simulate", wildcards, output, log, threads)


rule simulate_part:
    input:
        grid.earlier_round,
        plan=grid.path("{study}/.pointstudy/plan.json"),
    output:
        grid.path("{study}/.pointstudy/round={round}/n={n}/part={part}.done"),
    log:
        grid.path("{study}/logs/round={round}/simulate-n={n}-part={part}.log"),
    benchmark:
        grid.path("{study}/logs/round={round}/simulate-n={n}-part={part}.tsv")
    params:
        cells=grid.describe,
    message:
        "{wildcards.study}, n={wildcards.n}: {params.cells}, part {wildcards.part}"
    threads: grid.threads
    resources:
        mem_mb=grid.memory,
        runtime=grid.minutes,
    priority: 1
    run:
        grid.execute("simulate_part", wildcards, output, log, threads)


# With `precision`, only the results of one round of parts tell which jobs the next one needs.
checkpoint merge_round:
    input:
        grid.round_of_parts,
        grid.earlier_round,
        plan=grid.path("{study}/.pointstudy/plan.json"),
    output:
        grid.path("{study}/.pointstudy/round={round}/lacking.json"),
    log:
        grid.path("{study}/logs/round={round}/merge.log"),
    benchmark:
        grid.path("{study}/logs/round={round}/merge.tsv")
    threads: 1
    resources:
        mem_mb=grid.memory_to_analyse,
        runtime=grid.minutes_to_analyse,
    run:
        grid.execute("merge_round", wildcards, output, log, threads)


rule merge:
    input:
        grid.simulations,
        plan=grid.path("{study}/.pointstudy/plan.json"),
    output:
        grid.path("{study}/cube.ready"),
    log:
        grid.path("{study}/logs/merge.log"),
    benchmark:
        grid.path("{study}/logs/merge.tsv")
    threads: 1
    resources:
        mem_mb=grid.memory_to_analyse,
        runtime=grid.minutes_to_analyse,
    run:
        grid.execute("merge", wildcards, output, log, threads)


rule table:
    input:
        grid.path("{study}/cube.ready"),
    output:
        report(
            grid.path("{study}/{table}.csv"),
            category="{study}",
            subcategory="Results",
            labels={"table": "{table}"},
        ),
    log:
        grid.path("{study}/logs/table-{table}.log"),
    benchmark:
        grid.path("{study}/logs/table-{table}.tsv")
    threads: 1
    resources:
        mem_mb=grid.memory_to_analyse,
        runtime=grid.minutes_to_analyse,
    run:
        grid.execute("write", wildcards, output, log, threads)


# figures/ and tables/ may hold a user's own files, so the directory that the rule owns has copies.
rule report:
    input:
        grid.tables,
    output:
        report(
            grid.path("{study}/report.html"),
            category="{study}",
            subcategory="Report",
            labels={"page": "report"},
        ),
        report(
            directory(grid.path("{study}/.pointstudy/exhibits")),
            patterns=["{kind,figures|tables}/{name}.{format,pdf|tex}"],
            category="{study}",
            subcategory="Report: {kind}",
            labels={"name": "{name}"},
        ),
        grid.path("{study}/explore.html"),
    log:
        grid.path("{study}/logs/report.log"),
    benchmark:
        grid.path("{study}/logs/report.tsv")
    threads: 1
    resources:
        mem_mb=grid.memory_to_analyse,
        runtime=grid.minutes_to_analyse,
    run:
        grid.execute("write", wildcards, output, log, threads)
