"""A model of a run on many cores, from the time of every task of a run on one.

python bench/cores.py [SET_OR_FILE] [--check] [-- OPTION...]

Each phase's tasks are dealt in order to ideal workers, and all else stays serial. The model leaves
out barriers, memory bandwidth and shared caches, so a real node does worse. It has no periodic
commits, since the run that it predicts would end before the first.
"""

import argparse
import heapq
import os
import tempfile
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import datasets
import product
from product import table_head, table_row

TEAMS = (1, 8, 64)


@dataclass
class Phase:
    before: float
    tasks: list[float]

    def seconds(self, workers: int) -> float:
        free = [0.0] * workers
        for task in self.tasks:
            heapq.heapreplace(free, free[0] + task)
        return self.before + max(free)


def read_phases(log: Path) -> dict[str, list[Phase]]:
    stages = defaultdict(list)
    for line in log.read_text().splitlines():
        stage, before, *tasks = line.split()
        stages[stage].append(Phase(float(before), [float(task) for task in tasks]))
    return stages


def timed_run(table: Path, folder: Path, options: list[str]) -> dict[str, list[Phase]]:
    log = folder / "tasks.txt"
    with mock.patch.dict(os.environ, BIGMAP_TIME_TASKS=f"{max(TEAMS)}:{log}"):
        usage = product.run(table, folder / "one.bigmap", "--workers", 1, *options)
    stages = read_phases(log)
    inside = sum(phase.seconds(1) for phases in stages.values() for phase in phases)
    stages["processes"] = [Phase(max(0, usage.seconds - inside), [])]
    return stages


def print_model(stages: dict[str, list[Phase]]) -> None:
    whole = [phase for phases in stages.values() for phase in phases]
    table_head("Seconds", "Phases", "Outside phases", *(f"P = {team}" for team in TEAMS))
    for name, phases in (stages | {"Whole run": whole}).items():
        outside = sum(phase.before for phase in phases)
        seconds = [sum(phase.seconds(team) for phase in phases) for team in TEAMS]
        table_row(name, len(phases), *(f"{figure:.2f}" for figure in (outside, *seconds)))
    table_row("Times one core", "", "", *(f"{seconds[0] / figure:.1f}" for figure in seconds))


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("table", nargs="?", default="million")
    parser.add_argument("--check", action="store_true", help="also run with two real workers")
    parser.add_argument("options", nargs="*")
    arguments = parser.parse_intermixed_args()
    table = Path(arguments.table)
    table = table if table.is_file() else datasets.table(arguments.table)
    options = ["--commit-interval", "86400", *arguments.options]
    with tempfile.TemporaryDirectory(dir=product.BUILD) as folder:
        stages = timed_run(table, Path(folder), options)
        print_model(stages)
        if arguments.check:
            model = sum(phase.seconds(2) for phases in stages.values() for phase in phases)
            real = product.run(table, Path(folder, "two.bigmap"), "--workers", 2, *options).seconds
            print(f"\nTwo workers: {model:.1f} s in the model, and {real:.1f} s in fact")


if __name__ == "__main__":
    main()
