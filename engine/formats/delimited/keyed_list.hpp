// Reads a short table that was exported, or that a user typed.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

namespace bigmap {

/// Calls `take` with the fields of each record under the `headings`, and its place for messages.
/// If the first record lacks one of them it is no header, and they are the leading fields.
void read_keyed_list(
    const std::string& path, const std::vector<std::string>& headings,
    const std::function<void(std::span<const std::string>, const std::string& place)>& take);

/// Text as a field of an export reads: with a ' before what a spreadsheet would run.
std::string as_exported(const std::string& text);

}  // namespace bigmap
