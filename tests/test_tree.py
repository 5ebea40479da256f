"""Rules of the source tree that no compiler checks."""

import re
from collections import Counter

from conftest import ROOT

# A folder may include from itself and from those before it.
LAYERS = """core kernels run table formats import prepare neighbours embed cluster place assess
            export pictures report plan""".split()


def test_the_engines_folders_depend_one_way():
    engine = ROOT / "engine"
    assert {path.name for path in engine.iterdir() if path.is_dir()} == set(LAYERS)
    for rank, folder in enumerate(LAYERS):
        for path in (engine / folder).rglob("*.?pp"):
            included = set(re.findall(r'^#include "(\w+)/', path.read_text(), re.MULTILINE))
            assert included <= set(LAYERS[: rank + 1]), path


def test_no_two_headers_define_a_type_of_one_name():
    """The linker would silently give one of them the other's inline members."""
    types = Counter()
    for path in [*(ROOT / "engine").rglob("*.hpp"), *(ROOT / "worker").rglob("*.hpp")]:
        text = path.read_text()
        scope = tuple(re.findall(r"^namespace (\S+)", text, re.MULTILINE)[:1])
        names = re.findall(r"^(?:struct|class|enum class) (\w+) [:{]", text, re.MULTILINE)
        types.update((scope, name) for name in names)
    assert types[("bigmap",), "Run"] == 1
    assert [name for name, count in types.items() if count > 1] == []
