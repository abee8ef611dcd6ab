rule ingest:
    """Read the source into a typed table, and record its provenance."""
    input:
        unpack(lambda w: plan.studies[w.study].ingest()),
    output:
        STUDY.table,
        STUDY.provenance,
    log:
        "logs/{study}/ingest.log",
    conda:
        "../envs/factorpanel.yaml"
    resources:
        mem_mb=plan.memory,
        runtime=plan.minutes(15),
    params:
        step=plan.command,
    shell:
        "{params.step} {input.job:q} 2>&1 | tee {log:q}"
