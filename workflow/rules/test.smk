rule specification_tests:
    """Run the study's specification tests."""
    input:
        unpack(lambda w: plan.studies[w.study].test()),
    output:
        STUDY.tests,
    log:
        "logs/{study}/tests.log",
    conda:
        "../envs/factorpanel.yaml"
    resources:
        mem_mb=plan.memory,
        runtime=plan.minutes(60),
    params:
        step=plan.command,
    shell:
        "{params.step} {input.job:q} 2>&1 | tee {log:q}"


rule compare:
    """Set each published number beside ours, and judge it."""
    input:
        unpack(lambda w: plan.studies[w.study].compare()),
    output:
        STUDY.comparison,
    log:
        "logs/{study}/compare.log",
    localrule: True
    conda:
        "../envs/factorpanel.yaml"
    resources:
        mem_mb=1000,
        runtime=plan.minutes(5),
    params:
        step=plan.command,
    shell:
        "{params.step} {input.job:q} 2>&1 | tee {log:q}"
