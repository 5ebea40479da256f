"""Working arrays that do not fit in memory."""

import pytest

from conftest import mixture
from interrupt import METHODS, with_faults
from map_file import MapFile


@pytest.mark.unsanitized
def test_scratch_space_is_used_again_where_holes_cannot_be_punched(bigmap):
    rows = bigmap.saved(mixture(3000)[0])
    sizes, digests = [], []
    for no_holes in (0, 1):
        log = bigmap.folder / f"sizes-{no_holes}"
        faults = with_faults(bigmap.folder, scratch=log, no_holes=no_holes)
        options = [*METHODS["auto"], "--workers", 1, "--memory", "129M", "--force"]
        bigmap("run", rows, "-o", "map.bigmap", *options, env=faults)
        sizes.append(max(map(int, log.read_text().split())))
        digests.append(MapFile(bigmap.folder / "map.bigmap").digests())
    assert sizes[1] == sizes[0] > 1 << 19
    assert digests[1] == digests[0]
