# Jobs share the Dask cluster of the main process.
force-use-threads: true
# Each cube has its own lock, which unlike Snakemake's does not outlive a kill.
nolock: true
rerun-incomplete: true
rerun-triggers: mtime
scheduler: greedy
