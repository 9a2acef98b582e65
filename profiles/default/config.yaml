# Each job starts a process of its own, so a second Snakemake for it would only cost time.
force-use-threads: true
# Each cube has its own lock, which unlike Snakemake's does not outlive a kill.
nolock: true
rerun-incomplete: true
rerun-triggers: mtime
scheduler: greedy
# All but source-cache, which would need a writable home folder.
shared-fs-usage:
  - persistence
  - input-output
  - software-deployment
  - software-deployment-cache
  - sources
  - storage-local-copies
