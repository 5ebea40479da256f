// Turns the command line into a request.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

namespace bigmap::cli {

/// What the user typed.
struct Request {
  std::string program;  // How to call bigmap, for the commands that we suggest.
  std::string command;
  std::string map;
  std::vector<std::string> inputs;  // Files, or for name CLUSTER=NAME.
  std::string subject;              // The array to export, or the kind of plot.
  std::string output;
  std::map<std::string, std::string> options;  // The library's, which it alone checks.
  bool quiet = false;
  bool json = false;
  bool verify = false;
};

/// Nothing if help or the version was asked for, and printed. Bad usage throws a Failure.
std::optional<Request> parse_arguments(int argc, char** argv);

}  // namespace bigmap::cli
