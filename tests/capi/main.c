#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "sample.h"

double sample[ROWS][COLUMNS];

bigmap_map* empty_map(const char* path) {
  bigmap_map* map = NULL;
  assert_ok(bigmap_create(path, &map));
  assert_ok(bigmap_set_number(map, "workers", 1));
  return map;
}

bigmap_map* filled_map(const char* path) {
  bigmap_map* map = empty_map(path);
  assert_ok(bigmap_add_rows(map, sample, BIGMAP_FLOAT64, ROWS, COLUMNS, sizeof sample[0],
                            sizeof(double)));
  return map;
}

bigmap_map* finished_map(const char* path) {
  bigmap_map* map = filled_map(path);
  assert_ok(bigmap_start_run(map));
  assert_ok(bigmap_wait(map));
  return map;
}

int main(void) {
  for (int row = 0; row < ROWS; ++row) {
    for (int column = 0; column < COLUMNS; ++column) {
      sample[row][column] = rand() % 20 + (column == row % GROUPS ? 200 : 0);
    }
  }
  char folder[] = "/tmp/bigmap-abi-XXXXXX";
  if (!mkdtemp(folder) || chdir(folder) != 0) {
    perror(folder);
    return EXIT_FAILURE;
  }
  const int failures = run_job_tests() + run_misuse_tests();
  /* Tests remove what they made, so anything left is the library's. */
  if (rmdir(folder) != 0) {
    perror(folder);
    return EXIT_FAILURE;
  }
  return failures ? EXIT_FAILURE : EXIT_SUCCESS;
}
