"""Rules of the source tree that no compiler checks."""

import re
from collections import Counter

from conftest import ROOT

# A folder may include from itself and from those before it.
ENGINE = """text errors numeric system schema options storage job kernels run table formats import
            prepare batch neighbours embed cluster names place assess export pictures report
            plan""".split()
OUTER = ["worker", "master", "capi", "cli"]
FOLDERS = [ROOT / "engine" / name for name in ENGINE] + [ROOT / name for name in OUTER]
SOURCES = [path for folder in FOLDERS for path in folder.rglob("*.?pp")]
HEADERS = [path for path in SOURCES if path.suffix == ".hpp"]


def test_no_include_points_up_a_layer():
    assert {path.name for path in (ROOT / "engine").iterdir() if path.is_dir()} == set(ENGINE)
    for rank, folder in enumerate(FOLDERS):
        allowed = {"hwy", *(below.name for below in FOLDERS[: rank + 1])}
        for path in folder.rglob("*.?pp"):
            included = set(re.findall(r'^#include "(\w+)/', path.read_text(), re.MULTILINE))
            assert included <= allowed, path


def test_each_header_starts_with_its_job():
    assert [path for path in HEADERS if not path.read_text().startswith("// ")] == []


def test_no_two_files_share_a_name():
    names = Counter(path.name for path in SOURCES)
    assert [name for name, count in names.items() if count > 1] == []


def test_no_two_headers_define_a_type_of_one_name():
    """The linker would silently give one of them the other's inline members."""
    types = Counter()
    for path in HEADERS:
        text = path.read_text()
        scope = tuple(re.findall(r"^namespace (\S+)", text, re.MULTILINE)[:1])
        names = re.findall(r"^(?:struct|class|enum class) (\w+) [:{]", text, re.MULTILINE)
        types.update((scope, name) for name in names)
    assert types[("bigmap",), "Run"] == 1
    assert [name for name, count in types.items() if count > 1] == []
