"""A one-line progress bar on standard error, for terminals and notebooks."""

import math
import sys

BAR = 30
LINE = 70


def is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def draw(stage: str, fraction: float, cost: float) -> None:
    filled = round(BAR * fraction)
    line = f"{stage:<12} [{'#' * filled:.<{BAR}}] {fraction:4.0%}"
    if not math.isnan(cost):
        line += f"  cost {cost:.3f}"
    print(f"\r{line:<{LINE}}", end="", file=sys.stderr, flush=True)


def clear() -> None:
    print(f"\r{'':<{LINE}}\r", end="", file=sys.stderr, flush=True)
