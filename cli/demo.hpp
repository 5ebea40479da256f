// The generated table that bigmap demo maps.
#pragma once

#include <bigmap.h>

namespace bigmap::cli {

/// Gives a new map the demo's generated table, whose annotation "group" holds the true groups.
void add_demo_table(bigmap_map* map);

}  // namespace bigmap::cli
