#include "commands.hpp"

int main(int argc, char** argv) { return bigmap::cli::run_command(argc, argv); }
