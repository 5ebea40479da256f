#include "commands.hpp"

#include <fmt/format.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <charconv>
#include <csignal>
#include <cstdio>
#include <cstring>

#include "demo.hpp"
#include "describe.hpp"
#include "job_driver.hpp"
#include "progress.hpp"

namespace bigmap::cli {
namespace {

struct ClosedPipe {};

void print(const std::string& text) {
  if (std::fputs(text.c_str(), stdout) >= 0 && std::fflush(stdout) == 0) return;
  if (errno == EPIPE) throw ClosedPipe();
  throw Failure(BIGMAP_FAILED, fmt::format("cannot write the output: {}", std::strerror(errno)));
}

/// `word` as a shell must be given it.
std::string quoted(const std::string& word) {
  const auto is_safe = [](unsigned char c) {
    return std::isalnum(c) != 0 || c > 127 || std::strchr("_-+./:@%,", c) != nullptr;
  };
  if (std::all_of(word.begin(), word.end(), is_safe)) return word;
  std::string text = "'";
  for (const char c : word) text += c == '\'' ? "'\\''" : std::string(1, c);
  return text + "'";
}

std::string suggested(const Request& request, const char* command, const std::string& rest = "") {
  return fmt::format("  {} {} {}{}\n", quoted(request.program), command, quoted(request.map), rest);
}

/// The inode at `path`, or 0.
ino_t identity(const std::string& path) {
  struct stat file {};
  return stat(path.c_str(), &file) == 0 ? file.st_ino : 0;
}

/// Drives a job that writes the request's map. If it ends early, says how to go on.
void write_map(const Request& request, Jobs& jobs, bigmap_status (*start)(bigmap_map*)) {
  const Clock::time_point began = Clock::now();
  // A new map takes the place of an older one only once its input is accepted.
  const bool is_new = request.command == "run" || request.command == "demo";
  const ino_t older = is_new ? identity(request.map) : 0;
  try {
    jobs.finish(start(jobs.map()));
  } catch (const Failure& failure) {
    const bigmap_status status = failure.status;
    const bool stopped = status == BIGMAP_CANCELLED;
    const std::string cause = stopped ? "stopped" : failure.what();
    const ino_t now = identity(request.map);
    if (now == 0 || now == older) {
      throw Failure(status, stopped ? "stopped during import; nothing was kept" : cause);
    }
    if (!stopped && status != BIGMAP_NO_RESOURCES && status != BIGMAP_FAILED) throw;
    std::string resume = suggested(request, "resume");
    resume.pop_back();
    throw Failure(status, cause + "\nThe map holds its last commit. To go on:\n" + resume);
  }
  if (request.quiet) return;
  print(fmt::format("{}: {}, in {}\n", request.map, headline(info_of(jobs.map())),
                    in_time(seconds_since(began))));
}

void suggest_next(const Request& request) {
  if (request.quiet) return;
  std::string stem = request.map;
  if (stem.ends_with(".bigmap")) stem.resize(stem.rfind('.'));
  print("Next:\n" + suggested(request, "plot", " map -o " + quoted(stem + ".png")) +
        suggested(request, "report", " -o " + quoted(stem + ".html")) +
        suggested(request, "export", " -o " + quoted(stem + "-points.csv")));
}

void write_file(const Request& request, Jobs& jobs, bigmap_status started) {
  try {
    jobs.finish(started);
  } catch (const Failure&) {
    pollfd output{STDOUT_FILENO, 0, 0};
    if (request.output == "-" && poll(&output, 1, 0) > 0) throw ClosedPipe();
    throw;
  }
  if (!request.quiet && request.output != "-" && !request.options.contains("dry-run")) {
    std::fprintf(stderr, "Wrote %s\n", request.output.c_str());
  }
}

void add_inputs(const Request& request, bigmap_map* map) {
  for (const std::string& input : request.inputs) check(bigmap_add_file(map, input.c_str()));
}

void run(const Request& request) {
  Jobs jobs(create_map(request.map.c_str()), request);
  add_inputs(request, jobs.map());
  write_map(request, jobs, bigmap_start_run);
  suggest_next(request);
}

void demo(Request request) {
  const std::string folder = request.output.empty() ? "bigmap-demo" : request.output;
  if (mkdir(folder.c_str(), 0777) != 0 && errno != EEXIST) {
    throw Failure(BIGMAP_FAILED, fmt::format("cannot make {}: {}; choose another folder with -o",
                                             folder, std::strerror(errno)));
  }
  request.map = folder + "/demo.bigmap";
  request.options["force"] = "true";
  Jobs jobs(create_map(request.map.c_str()), request);
  add_demo_table(jobs.map());
  write_map(request, jobs, bigmap_start_run);

  request.output = folder + "/demo.png";
  write_file(request, jobs, bigmap_start_plot(jobs.map(), "map", request.output.c_str()));
  request.output = folder + "/demo.html";
  write_file(request, jobs, bigmap_start_report(jobs.map(), request.output.c_str()));
  if (request.quiet) return;
  print(fmt::format("Open {} in a browser, or try:\n", request.output) +
        suggested(request, "assess") + suggested(request, "export", " summary -o -") +
        suggested(request, "cluster", " --clusters 3"));
}

/// Refuses a transform's output before the work, by trying it on the reference.
void check_output(Request request) {
  struct stat output {
  }, given{};
  for (const std::string& input : request.inputs) {
    if (stat(request.output.c_str(), &output) == 0 && stat(input.c_str(), &given) == 0 &&
        output.st_dev == given.st_dev && output.st_ino == given.st_ino) {
      throw Failure(BIGMAP_BAD_INPUT, request.output + " is the input; name another file");
    }
  }
  std::erase_if(request.options, [](const auto& option) { return option.first != "worker-path"; });
  request.options["dry-run"] = "true";
  Jobs jobs(open_map(request.map), request);
  jobs.finish(bigmap_start_export(jobs.map(), nullptr, request.output.c_str()));
}

void transform(const Request& request) {
  check_output(request);
  Jobs jobs(create_map(nullptr), request);
  add_inputs(request, jobs.map());
  jobs.finish(bigmap_start_transform(jobs.map(), open_map(request.map).get()));
  write_file(request, jobs, bigmap_start_export(jobs.map(), nullptr, request.output.c_str()));
}

void name_clusters(const Request& request, Jobs& jobs) {
  std::vector<std::int32_t> clusters;
  std::vector<const char*> names;
  for (const std::string& pair : request.inputs) {
    const auto [end, problem] =
        std::from_chars(pair.data(), pair.data() + pair.size(), clusters.emplace_back());
    if (problem != std::errc() || *end != '=') {
      throw Failure(
          BIGMAP_BAD_INPUT,
          fmt::format("\"{}\" is not CLUSTER=NAME, as in 3='T cells'; give a file with --names",
                      pair));
    }
    names.push_back(end + 1);
  }
  const bool changes = !names.empty() || request.options.contains("names");
  if (changes)
    jobs.finish(bigmap_start_name(jobs.map(), clusters.data(), names.data(), std::ssize(names)));
  if (changes && request.quiet) return;
  const std::string listed = describe_names(info_of(jobs.map()));
  print(listed.empty() ? request.map + " has no names\n" : listed);
}

void use_map(const Request& request) {
  Jobs jobs(open_map(request.map), request);
  bigmap_map* map = jobs.map();
  const std::string& command = request.command;
  const char* subject = request.subject.empty() ? nullptr : request.subject.c_str();
  const char* output = request.output.c_str();
  if (command == "resume" || command == "cluster") {
    write_map(request, jobs, command == "resume" ? bigmap_start_run : bigmap_start_cluster);
    suggest_next(request);
  } else if (command == "name") {
    name_clusters(request, jobs);
  } else if (command == "info") {
    if (request.verify) jobs.finish(bigmap_start_verify(map));
    print(request.json ? indented(info_of(map)) : request.map + ": " + describe_map(info_of(map)));
    if (request.verify && !request.json) print("Every block matches its checksum.\n");
  } else if (command == "assess") {
    jobs.finish(bigmap_start_assess(map));
    print(request.json ? indented(result_of(map)) : describe_result(result_of(map)));
  } else if (command == "export") {
    write_file(request, jobs, bigmap_start_export(map, subject, output));
  } else if (command == "plot") {
    write_file(request, jobs, bigmap_start_plot(map, subject != nullptr ? subject : "map", output));
  } else {
    write_file(request, jobs, bigmap_start_report(map, output));
  }
}

}  // namespace

int run_command(int argc, char** argv, void (*adapt)(Request&)) {
  // A run must outlive whatever reads its log, and a file-size limit is an error like any other.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  try {
    std::optional<Request> request = parse_arguments(argc, argv);
    if (!request) return 0;
    if (adapt != nullptr) adapt(*request);
    if (request->command == "demo") {
      demo(*request);
    } else if (request->command == "run") {
      run(*request);
    } else if (request->command == "transform") {
      transform(*request);
    } else {
      use_map(*request);
    }
    return 0;
  } catch (const ClosedPipe&) {
    return 0;
  } catch (const Failure& failure) {
    std::fprintf(stderr, "bigmap: %s\n", failure.what());
    if (failure.status == BIGMAP_CANCELLED) return 128 + stopping_signal();
    return failure.status == BIGMAP_BAD_INPUT ? 2 : 1;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "bigmap: %s\n", error.what());
    return 1;
  }
}

}  // namespace bigmap::cli
