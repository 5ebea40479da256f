"""The built command, as the benchmarks use it."""

import json
import subprocess
from pathlib import Path
from typing import Any

import numpy as np

from memory import Usage, measure

BUILD = Path(__file__).resolve().parents[1] / "build"
BIGMAP = BUILD / "bin" / "bigmap"


def run_command(table: Path, path: Path, *options: object) -> list[str]:
    return [
        str(word) for word in (BIGMAP, "run", table, "-o", path, "--force", "--quiet", *options)
    ]


def run(table: Path, path: Path, *options: object) -> Usage:
    return measure(run_command(table, path, *options))


def info(path: Path) -> Any:
    return json.loads(subprocess.check_output([BIGMAP, "info", path, "--json"]))


def array(path: Path, name: str) -> np.ndarray:
    exported = path.with_suffix(f".{name}.npy")
    subprocess.run([BIGMAP, "export", path, name, "-o", exported, "--quiet"], check=True)
    return np.asarray(np.load(exported))


def table_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def table_head(*names: str) -> None:
    print()
    table_row(*names)
    print("|---" * len(names) + "|")
