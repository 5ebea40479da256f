// Measures the links within and between basins.
#pragma once

#include "cluster/landscape.hpp"
#include "cluster/members.hpp"

namespace bigmap {

/// Fills in, for the lead, all that the landscape knows of links.
void survey_links(Run& run, Matrix<const std::int32_t> basins, const Members& members,
                  Landscape& land);

}  // namespace bigmap
