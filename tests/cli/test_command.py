"""The command line: usage, help, what goes to which stream, and exit statuses."""

import os
import pty
import re
import shlex
import subprocess

import numpy as np
import pytest

from conftest import ROOT, mixture
from interrupt import ENDLESS

COMMANDS = "demo run resume cluster name info export assess transform plot report".split()


@pytest.fixture(scope="module")
def finished(module_bigmap):
    return module_bigmap.run(mixture(3000, columns=2)[0], "--method", "none", "--grid", 32)


def test_version_names_the_release(bigmap):
    assert re.fullmatch(r"bigmap \d+\.\d+\.\d+\n", bigmap("--version").stdout)


def test_help_lists_every_command(bigmap):
    assert re.findall(r"^  ([a-z]+)  ", bigmap("--help").stdout, re.M) == COMMANDS


def test_the_manual_lists_exactly_the_options_of_the_table(bigmap):
    helps = "".join(bigmap(command, "--help").stdout for command in COMMANDS)
    offered = set(re.findall(r"^  --([a-z0-9-]+)", helps, re.M)) - {"json", "verify"}
    table = (ROOT / "engine" / "options" / "option_rows.inc").read_text()
    manual = (ROOT / "docs" / "options.md").read_text()
    assert offered == set(re.findall(r'^OPTION\(\w+, "([a-z0-9-]+)",', table, re.M))
    assert offered == set(re.findall(r"^\| `--([a-z0-9-]+)`", manual, re.M))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", "name a command"),
        ("draw", 'no command "draw"'),
        ("run rows.npy", "--output is required"),
        ("run -o a.bigmap", "INPUT is required"),
        ("run rows.npy -o a.bigmap --perplexty 5", 'did you mean "perplexity"'),
        ("run rows.npy -o a.bigmap --perplexity -5", "from 1 to"),
        ("run rows.npy -o a.bigmap --method best", "ptsne"),
        ("run absent.npy -o a.bigmap", "absent.npy"),
        ("resume a.bigmap --perplexity 5", 'resume does not take "--perplexity"'),
        ("info a.bigmap b.bigmap", 'info does not take "b.bigmap"'),
        ("info a.bigmap", "a.bigmap"),
    ],
)
def test_bad_usage_gets_status_2_and_its_cause(bigmap, arguments, words):
    np.save(bigmap.folder / "rows.npy", mixture(50)[0])
    done = bigmap(*arguments.split(), status=2)
    assert words in done.stderr
    assert done.stdout == ""
    assert not (bigmap.folder / "a.bigmap").exists()


def test_a_map_is_replaced_only_with_force(bigmap):
    path = bigmap.run(mixture(60, columns=2)[0], "--method", "none")
    before = path.read_bytes()
    assert "--force" in bigmap("run", "rows.npy", "-o", path, status=2).stderr
    assert path.read_bytes() == before


def test_force_never_replaces_the_input(bigmap):
    table = bigmap.folder / bigmap.saved(mixture(60, columns=2)[0])
    before = table.read_bytes()
    assert "is the input" in bigmap("run", table.name, "-o", table, "--force", status=2).stderr
    assert table.read_bytes() == before


def test_the_commands_that_a_run_suggests_work_as_printed(bigmap):
    np.save(bigmap.folder / "rows.npy", mixture(200, columns=2)[0])
    done = bigmap("run", "rows.npy", "-o", "it's a.bigmap", "--method", "none", "--grid", 32)
    summary, _, *suggestions = done.stdout.splitlines()
    assert re.match(r"it's a.bigmap: 200 rows in 2-D, \d+ clusters? from", summary)
    assert len(suggestions) == 3
    for line in suggestions:
        subprocess.run(line, shell=True, check=True, cwd=bigmap.folder)
        assert (bigmap.folder / shlex.split(line)[-1]).stat().st_size > 0


def test_a_quiet_run_prints_nothing(bigmap):
    np.save(bigmap.folder / "rows.npy", mixture(200, columns=2)[0])
    done = bigmap("run", "rows.npy", "-o", "a.bigmap", "--method", "none", "--quiet")
    assert done.stdout + done.stderr == ""


def test_info_says_in_words_what_it_says_in_json(bigmap, finished):
    info = bigmap.info(finished)
    words = bigmap("info", finished, "--verify").stdout
    assert f"3,000 rows in 2-D, {info['clusters']} cluster" in words
    assert re.search(r"state +finished", words)
    assert re.search(r"grid +32\n", words)
    assert re.search(r"embedding +3,000 x 2\n", words)
    assert "Every block matches" in words


@pytest.mark.parametrize("arguments", [["info"], ["export", "-o", "-"]])
def test_a_closed_pipe_ends_quietly(bigmap, finished, arguments):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [bigmap.path, *arguments, finished], stdout=writer, stderr=subprocess.PIPE
    )
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


def test_a_terminal_gets_a_live_bar_and_a_log_gets_lines(bigmap):
    np.save(bigmap.folder / "rows.npy", mixture(300)[0])
    for name, (reader, writer), pattern in [
        ("terminal", pty.openpty(), rb"\rlayout +\[[#.]{24}\] +\d+%  cost \d"),
        ("log", os.pipe(), rb"\n\[[\d.]+ s\] layout +\d+%  cost \d"),
    ]:
        command = [bigmap.path, "run", "rows.npy", "-o", name, *ENDLESS, "--workers", "1"]
        environment = os.environ | {"TERM": "xterm"}
        with subprocess.Popen(command, cwd=bigmap.folder, stderr=writer, env=environment) as run:
            os.close(writer)
            seen = b""
            try:
                while not re.search(pattern, seen):
                    more = os.read(reader, 4096)
                    assert more and len(seen) < 20_000, seen
                    seen += more
            finally:
                run.kill()
        os.close(reader)
        assert (b"\x1b" in seen) == (name == "terminal")


@pytest.mark.slow
def test_the_demo_finds_its_groups_and_can_be_run_twice(bigmap):
    folder = bigmap.folder / "bigmap-demo"
    for _ in range(2):
        assert "12,000 rows in 2-D, 12 clusters" in bigmap("demo").stdout
        assert (folder / "demo.png").read_bytes().startswith(b"\x89PNG")
        assert b"<html" in (folder / "demo.html").read_bytes()
