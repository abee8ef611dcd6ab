"""Run the real workflow in a project folder of a test's own."""

import subprocess
import sys
from pathlib import Path

import yaml

REPOSITORY = Path(__file__).resolve().parents[2]


def write_config(folder, **config):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False), encoding="utf-8")
    return folder


def workflow_command(*arguments):
    snakefile = ["--snakefile", REPOSITORY / "Snakefile"]
    profile = ["--workflow-profile", REPOSITORY / "profiles" / "default"]
    return [sys.executable, "-m", "snakemake", *map(str, [*snakefile, *profile, *arguments])]


def run_workflow(folder, *arguments, check=True, env=None):
    """The finished process, with all that it printed in `stdout`."""
    done = subprocess.run(
        workflow_command(*arguments),
        cwd=folder,
        env=env,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )
    assert not check or done.returncode == 0, done.stdout[-6000:]
    return done
