rule simulate:
    """Compute one chunk of replications for every cell of a table."""
    input:
        unpack(lambda w: plan.papers[w.paper].simulate(w.table)),
    output:
        PAPER.chunk("{table}", "{span}"),
    log:
        "logs/simulations/{paper}/{table}-{span}.log",
    conda:
        "../envs/factorpanel.yaml"
    resources:
        mem_mb=1500,
        runtime=plan.minutes(120),
    params:
        step=plan.command,
    shell:
        "{params.step} {input.job:q} {wildcards.span} 2>&1 | tee {log:q}"


rule summarise:
    """Turn a table's replications into its figures, and judge them against the paper's."""
    input:
        unpack(lambda w: plan.papers[w.paper].summarise(w.table)),
    output:
        PAPER.table("{table}"),
    log:
        "logs/simulations/{paper}/summarise-{table}.log",
    localrule: True
    conda:
        "../envs/factorpanel.yaml"
    resources:
        mem_mb=plan.memory,
        runtime=plan.minutes(10),
    params:
        step=plan.command,
    shell:
        "{params.step} {input.job:q} 2>&1 | tee {log:q}"


rule simulations:
    """Run the Monte Carlo tables, and add them to the index."""
    input:
        plan.paper_targets(),
        INDEX,
    localrule: True
