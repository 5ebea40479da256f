#include "job/job.hpp"

#include "text/strings.hpp"

namespace bigmap {

std::string Job::encode() const {
  const std::string all_options = Catalogue{.options = options}.to_json();
  std::vector<std::string> fields{name, map_name, subject, output, pinned, all_options};
  fields.insert(fields.end(), inputs.begin(), inputs.end());
  return pack(fields);
}

Job Job::decode(std::string_view bytes) {
  const std::vector<std::string> fields = unpack(bytes);
  return {.name = fields.at(0),
          .map_name = fields.at(1),
          .inputs = {fields.begin() + 6, fields.end()},
          .subject = fields.at(2),
          .output = fields.at(3),
          .options = Catalogue::from_json(fields.at(5)).options,
          .pinned = fields.at(4)};
}

}  // namespace bigmap
