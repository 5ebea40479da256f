#include "prepare/prepared_rows.hpp"

#include <string>

#include "schema/preparation_keys.hpp"

namespace bigmap {

Norm prepared_norm(Run& run) {
  const std::string space = run.catalogue().get(fact::space);
  return space == "manhattan" ? Norm::manhattan
         : space == "jaccard" ? Norm::jaccard
         : space == "hamming" ? Norm::hamming
                              : Norm::euclidean;
}

Array<const float> open_prepared(Run& run) {
  if (!counts_bits(prepared_norm(run))) return run.open(section::prepared);
  const auto words = run.open(section::bits);
  return {{reinterpret_cast<const float*>(words.data), words.rows, words.columns}, words.memory};
}

}  // namespace bigmap
