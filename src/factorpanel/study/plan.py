"""The whole workflow's plan, which the Snakefile builds before any job starts."""

from __future__ import annotations

import contextlib
import shlex
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import IO, Any

from factorpanel.errors import FactorPanelError, check_choice
from factorpanel.resources import BUNDLE
from factorpanel.storage import read_json
from factorpanel.study import paths
from factorpanel.study.config import Config, Study
from factorpanel.study.jobs import ALL_CODE, job
from factorpanel.study.loading import at_key, load_config, read_yaml, validate
from factorpanel.study.published import read_published
from factorpanel.study.simulation_plan import plan_papers
from factorpanel.study.study_plan import Job, StudyPlan, has_latex

STUDIES = BUNDLE / "workflow" / "studies"
CONFIG = Path("config.yaml")


class Plan:
    """`studies` will run. `skipped` holds the bundled ones whose data are missing, and why."""

    def __init__(self, config: Config, *, fetch: bool) -> None:
        self.config = config
        self.command = f"{shlex.quote(sys.executable)} -m factorpanel.study.step"
        self.papers = plan_papers(config)
        self.templates = self._templates()
        self._check_names()
        self.studies: dict[str, StudyPlan] = {}
        self.skipped: dict[str, tuple[StudyPlan, str]] = {}
        self._lock: IO[str] | None = None
        for name, study in config.studies.items():
            with at_key(f"studies.{name}"):
                self.studies[name] = StudyPlan(name, study, config)
                self.studies[name].locate(fetch=False)
        for name in config.bundled_studies:
            with at_key("bundled_studies"):
                plan = StudyPlan(name, bundled_study(name), config)
            try:
                plan.locate(fetch=fetch)
                self.studies[name] = plan
            except FactorPanelError as error:
                self.skipped[name] = plan, str(error)

    @classmethod
    def load(cls, overrides: Mapping[str, Any], *, main_process: bool, dry_run: bool) -> Plan:
        """A mistake in the config ends the run here, with a message and no traceback."""
        try:
            plan = cls(load_config(CONFIG, overrides), fetch=main_process and not dry_run)
        except FactorPanelError as error:
            print(f"Error: {error}", file=sys.stderr)
            raise SystemExit(1) from None
        for line in plan._skip_lines() if main_process else ():
            print(line, file=sys.stderr)
        return plan

    def _templates(self) -> list[Path]:
        if self.config.templates is None:
            return []
        folder = Path(self.config.templates)
        if not folder.is_dir():
            raise FactorPanelError(f"templates: there is no folder {folder}. Correct the path.")
        return sorted(path for path in folder.rglob("*") if path.is_file())

    def _check_names(self) -> None:
        """Each study's name is a folder's, on file systems that ignore case too."""
        taken = {name.casefold() for name in (paths.SIMULATIONS, *self.papers)}
        for name in (*self.config.bundled_studies, *self.config.studies):
            if name.casefold() in taken:
                raise FactorPanelError(f"studies.{name}: that name is taken. Choose another.")
            taken.add(name.casefold())

    def _skip_lines(self) -> list[str]:
        return [f"The study {name} does not run. {why}" for name, (_, why) in self.skipped.items()]

    def lock(self) -> None:
        """Unlike Snakemake's own lock, this one ends with the process, even a killed one."""
        with contextlib.suppress(ImportError):
            import fcntl

            self._lock = Path(".snakemake/factorpanel.lock").open("w")  # noqa: SIM115
            try:
                fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise SystemExit(
                    "Error: another run is at work in this folder. Wait for it."
                ) from None
            except OSError:
                print("This file system has no locks: start one run at a time.", file=sys.stderr)

    @staticmethod
    def pattern(names: Iterable[str]) -> str:
        """A wildcard constraint that admits these names alone."""
        return "|".join(names) or "(?!)"

    @staticmethod
    def memory(wildcards: object, input: Any, attempt: int) -> int:
        """Megabytes for a job: room for the libraries and many copies of its data."""
        size = sum(path.stat().st_size for path in map(Path, input) if path.exists())
        return int(attempt * (1500 + 20 * size / 2**20))

    @staticmethod
    def minutes(first: int) -> Callable[[object, int], int]:
        return lambda wildcards, attempt: first * attempt

    def study_targets(self) -> list[str]:
        return self._targets(list(self.studies))

    def paper_targets(self) -> list[str]:
        return self._targets([name for name, paper in self.papers.items() if paper.selected])

    @staticmethod
    def _targets(names: list[str]) -> list[str]:
        kinds = ("html", "pdf") if has_latex() else ("html",)
        return [str(paths.REPORTS / name / f"report.{kind}") for name in names for kind in kinds]

    def pdf(self, name: str) -> Job:
        return job("compile_pdf", ALL_CODE, [paths.REPORTS / name / "report.tex"], name=name)

    def index(self, *, simulations: bool) -> Job:
        """The index lists whichever simulations have been run, but asks only for those wanted."""
        wanted = [paper for paper in self.papers.values() if simulations and paper.selected]
        needed = [plan.paths.summary for plan in wanted or self.studies.values()]
        return job(
            "render_index",
            ALL_CODE,
            [*needed, *self.templates],
            studies={name: plan.study.title or name for name, plan in self.studies.items()},
            skipped={name: _skip_entry(*entry) for name, entry in self.skipped.items()},
            papers={name: paper.paper.title for name, paper in self.papers.items()},
            templates=self.config.templates,
        )

    def package(self) -> Job:
        papers = [name for name, paper in self.papers.items() if paper.paths.summary.exists()]
        local = [plan.file for plan in self.studies.values() if plan.file]
        extra = [path for plan in self.studies.values() for path in plan.extra_files]
        files = [*map(Path, self.study_targets()), paths.INDEX, *local, *extra, *self.templates]
        return job(
            "package",
            ALL_CODE,
            files,
            config=self.config.model_dump(mode="json", exclude_unset=True),
            studies={
                name: {"source": plan.study.data.model_dump(), "file": plan.file}
                for name, plan in self.studies.items()
            },
            papers=papers,
            extra_files=[*extra, *self.templates],
        )

    def closing_message(self) -> str:
        lines = [""]
        for name, plan in self.studies.items():
            if plan.paths.summary.exists():
                alerts = read_json(plan.paths.summary)["alerts"]
                lines += [f"{name}: {plan.paths.report}/report.html", *(f"  {a}" for a in alerts)]
        lines += self._skip_lines()
        if not has_latex():
            lines.append("No PDF was built, because pdflatex is not installed.")
        return "\n".join([*lines, f"Open {paths.INDEX}", ""])


def bundled_study(name: str) -> Study:
    check_choice("study", name, sorted(path.stem for path in STUDIES.glob("*.yaml")))
    path = STUDIES / f"{name}.yaml"
    return validate(Study, read_yaml(path), path)


def _skip_entry(plan: StudyPlan, reason: str) -> dict[str, Any]:
    published, cells = plan.study.published, dict[str, int]()
    for row in read_published(published.paper) if published else ():
        if published and row["table"] in published.tables:
            cells[row["table"]] = cells.get(row["table"], 0) + 1
    return {"title": plan.study.title or plan.name, "reason": reason, "cells": cells}
