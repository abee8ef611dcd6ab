# Snakemake applies this profile on top of any other, so it holds only what suits every executor.
cores: all
# After a killed run, the next one redoes the unfinished jobs. The workflow keeps a lock of its
# own, which unlike Snakemake's is released when the process dies.
rerun-incomplete: true
nolock: true
