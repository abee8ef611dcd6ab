rule select_factors:
    """Compute every criterion, and the estimate, at every candidate number of factors."""
    input:
        unpack(lambda w: plan.studies[w.study].select(w.key)),
    output:
        STUDY.selection("{key}"),
    log:
        "logs/{study}/select-{key}.log",
    conda:
        "../envs/factorpanel.yaml"
    resources:
        mem_mb=plan.memory,
        runtime=plan.minutes(60),
    params:
        step=plan.command,
    shell:
        "{params.step} {input.job:q} 2>&1 | tee {log:q}"
