rule bootstrap:
    """Compute one chunk of a model's bootstrap draws."""
    input:
        unpack(lambda w: plan.studies[w.study].bootstrap(w.model)),
    output:
        STUDY.draws("{model}", "{span}"),
    log:
        "logs/{study}/bootstrap-{model}-{span}.log",
    conda:
        "../envs/factorpanel.yaml"
    resources:
        mem_mb=plan.memory,
        runtime=plan.minutes(120),
    params:
        step=plan.command,
    shell:
        "{params.step} {input.job:q} {wildcards.span} 2>&1 | tee {log:q}"


rule estimate:
    """Estimate one model, with the number of factors that selection chose."""
    input:
        unpack(lambda w: plan.studies[w.study].estimate(w.model)),
    output:
        STUDY.model("{model}"),
        STUDY.model("{model}", "tidy.parquet"),
        STUDY.model("{model}", "factors.parquet"),
        STUDY.model("{model}", "loadings.parquet"),
    log:
        "logs/{study}/estimate-{model}.log",
    conda:
        "../envs/factorpanel.yaml"
    resources:
        mem_mb=plan.memory,
        runtime=plan.minutes(60),
    params:
        step=plan.command,
    shell:
        "{params.step} {input.job:q} 2>&1 | tee {log:q}"
