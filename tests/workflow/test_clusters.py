"""Each cluster profile gives the numbers of the local run."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
from support.projects import TABLE, numbers, small_project
from support.workflow import REPOSITORY, read_estimates, run_workflow, workflow_command

PROFILES = REPOSITORY / "profiles"
UNSHARE = ["unshare", "--net", "--uts", "--mount"]
OFTEN = ["--seconds-between-status-checks", 1]


@pytest.fixture
def slurm_scratch(monkeypatch):
    monkeypatch.setenv("PATH", f"{os.environ['PATH']}:/usr/sbin")
    for program in ("slurmctld", "slurmd", "sbatch", "munged", "ip", "unshare"):
        if not shutil.which(program):
            pytest.skip(f"Slurm cannot run here: {program} is not installed.")
    if os.geteuid() or subprocess.run([*UNSHARE, "true"], capture_output=True).returncode:
        pytest.skip("Slurm cannot run here: it needs root, and namespaces of its own.")
    # Not in tmp_path, which may be too long for a socket's name.
    with tempfile.TemporaryDirectory() as scratch:
        yield Path(scratch)


def test_slurm(slurm_scratch, small_run, tmp_path):
    folder = small_project(tmp_path / "my project")
    # This Slurm has no accounting database, so jobs are watched with squeue.
    watching = ["--slurm-status-command", "squeue", "--slurm-init-seconds-before-status-checks", 2]
    run = workflow_command("all", "simulations", "--profile", PROFILES / "slurm", *OFTEN, *watching)
    done = subprocess.run(
        [*UNSHARE, "sh", Path(__file__).with_name("with_slurm.sh"), slurm_scratch, *run],
        cwd=folder,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-6000:]
    assert numbers(folder) == numbers(small_run)
    assert read_estimates(folder, "firms") == read_estimates(small_run, "firms")
    # Reading and balancing share a job; then selection, 2 + 2 chunks, 2 models and the tests.
    jobs = (slurm_scratch / "jobs.txt").read_text()
    assert re.findall(r"JobState=(\w+)", jobs) == ["COMPLETED"] * 9
    assert set(re.findall(r"TimeLimit=(\w+)", jobs)) == {"30", "60", "120"}


def test_generic_with_a_job_that_is_lost_once(small_run, small_copy, tmp_path, monkeypatch):
    """A stand-in for qsub notes each request, and makes its first job fail."""
    qsub = tmp_path / "bin" / "qsub"
    qsub.parent.mkdir()
    qsub.write_text(
        "#!/bin/sh\n"
        "for script; do :; done\n"
        "[ -e requests.txt ] || sed -i.old 's/ -m snakemake / -m no_such_module /' \"$script\"\n"
        'echo "$@" >> requests.txt\n'
        'sh "$script" >> jobs.log 2>&1 &\n'
        "echo $!\n"
    )
    qsub.chmod(0o755)
    monkeypatch.setenv("PATH", f"{qsub.parent}:{os.environ['PATH']}")
    (small_copy / "pandas.py").unlink()
    twfe = Path("data/derived/firms/models/twfe/fit.json")
    lost = [
        "data/derived/firms/bootstrap/twfe/30-60.parquet",
        TABLE.parents[1] / "mine/3-6.parquet",
    ]
    for file in (twfe, TABLE, *lost):
        (small_copy / file).unlink()

    run_workflow(small_copy, twfe, TABLE, "--profile", PROFILES / "generic", *OFTEN)
    assert numbers(small_copy) == numbers(small_run)
    requests = (small_copy / "requests.txt").read_text()
    assert sorted(map(int, re.findall(r"walltime=00:(\d+):00", requests))) == [60, 120, 120, 240]
    assert len(re.findall(r"ncpus=1:mem=\d{4}mb", requests)) == 4
