"""What workers, a third dimension and commits cost on MNIST, each beside its baseline.

python bench/scaling.py [--repeats 3]
"""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

import datasets
from product import run_command, table_head, table_row

PTSNE = "--method ptsne --chunks 120 --epochs 4 --iterations 32 --perplexity 400".split()


def together(*commands: list[str]) -> float:
    start = time.perf_counter()
    processes = [subprocess.Popen(command) for command in commands]
    if any([process.wait() for process in processes]):
        raise SystemExit("a run failed")
    return time.perf_counter() - start


def least(trials: dict[str, list[list[str]]], repeats: int) -> dict[str, float]:
    """Taking turns spreads any drift in the machine's speed over all."""
    turns = [[together(*commands) for commands in trials.values()] for _ in range(repeats)]
    return dict(zip(trials, map(min, zip(*turns, strict=True)), strict=True))


def report_gain(what: str, seconds: dict[str, float]) -> None:
    """Two workers halve the time of two one-worker runs side by side if they lose nothing."""
    share = seconds["two runs"] / 2 / seconds["two workers"]
    figures = f"{seconds['two workers']:.1f}", f"{seconds['two runs'] / 2:.1f}", f"{share:.2f}"
    table_row(f"{what}: two workers, against half of two one-worker runs at once", *figures)


def report_commits(table: Path, path: Path, repeats: int) -> None:
    """Against a run that commits only at its ends, and into memory, where a sync costs nothing."""
    with tempfile.TemporaryDirectory(dir="/dev/shm") as folder:
        bare = run_command(table, Path(folder, path.name), "--commit-interval", 86400)
        usual, baseline = least(
            {"usual": [run_command(table, path)], "bare": [bare]}, 3 * repeats
        ).values()
    table_row("Commits, against none", *(f"{x:.2f}" for x in (usual, baseline, usual / baseline)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats
    table = datasets.table("mnist")
    table_head("Comparison", "Seconds", "Baseline", "Ratio")
    with tempfile.TemporaryDirectory(dir=table.parent) as folder:
        paths = [Path(folder, f"{name}.bigmap") for name in "ab"]

        def pair(commands: list[list[str]]) -> dict[str, list[list[str]]]:
            return {
                "two workers": [[*commands[0], "--workers", "2"]],
                "two runs": [[*command, "--workers", "1"] for command in commands],
            }

        runs = [run_command(table, path) for path in paths]
        others = {
            "8 workers": [[*runs[0], "--workers", "8"]],
            "3-D": [[*runs[0], "--workers", "2", "--dimensions", "3"]],
        }
        seconds = least(pair(runs) | others, repeats)
        report_gain("Default", seconds)
        for name in others:
            ours, usual = seconds[name], seconds["two workers"]
            table_row(
                f"{name}, against the default", f"{ours:.1f}", f"{usual:.1f}", f"{ours / usual:.2f}"
            )

        report_commits(table, paths[0], repeats)

        # Adding a round to a finished map times epochs without the precisions.
        together(run_command(table, paths[0], *PTSNE, "--kde-perplexity", 100))
        paths[1].write_bytes(paths[0].read_bytes())
        resumes = [[runs[0][0], "resume", str(path), "--rounds", "1", "--quiet"] for path in paths]
        report_gain("ptSNE", least(pair(resumes), repeats))


if __name__ == "__main__":
    main()
