/* Maps three groups of random rows, and prints each row's position and cluster. */
#include <bigmap.h>
#include <stdio.h>
#include <stdlib.h>

enum { ROWS = 300, COLUMNS = 5 };

static void check(bigmap_status status) {
  if (status == BIGMAP_OK) return;
  fprintf(stderr, "%s\n", bigmap_error());
  exit(EXIT_FAILURE);
}

int main(void) {
  static double data[ROWS][COLUMNS];
  static float position[ROWS][2];
  static int32_t cluster[ROWS];
  for (int row = 0; row < ROWS; ++row) {
    for (int column = 0; column < COLUMNS; ++column) {
      data[row][column] = (double)rand() / RAND_MAX + (column == row % 3 ? 5 : 0);
    }
  }

  bigmap_map* map;
  check(bigmap_create(NULL, &map));
  check(bigmap_set(map, "perplexity", "20"));
  check(bigmap_add_rows(map, data, BIGMAP_FLOAT64, ROWS, COLUMNS, sizeof data[0], sizeof(double)));
  check(bigmap_start_run(map));
  check(bigmap_wait(map));
  check(bigmap_read(map, "embedding", 0, ROWS, position, BIGMAP_FLOAT32, sizeof position[0],
                    sizeof(float)));
  check(bigmap_read(map, "clusters", 0, ROWS, cluster, BIGMAP_INT32, sizeof cluster[0], 0));
  bigmap_close(map);

  for (int row = 0; row < ROWS; ++row) {
    printf("%g,%g,%d\n", position[row][0], position[row][1], cluster[row]);
  }
  return EXIT_SUCCESS;
}
