/* Usage: map-layouts OFFSET ROWS COLUMNS ROW_STRIDE COLUMN_STRIDE SEED < DOUBLES > FLOATS
 * Maps doubles that lie anywhere in standard input, for comparison with the other languages. */
#include <bigmap.h>
#include <stdio.h>
#include <stdlib.h>

int main(int count, char** arguments) {
  static char input[1 << 20];
  static float embedding[1 << 12][2];
  if (count != 7 || fread(input, 1, sizeof input, stdin) == 0) return EXIT_FAILURE;
  const int64_t rows = atol(arguments[2]);

  bigmap_map* map = NULL;
  const int failed =
      bigmap_create(NULL, &map) || bigmap_set(map, "seed", arguments[6]) ||
      bigmap_add_rows(map, input + atol(arguments[1]), BIGMAP_FLOAT64, rows, atol(arguments[3]),
                      atol(arguments[4]), atol(arguments[5])) ||
      bigmap_start_run(map) || bigmap_wait(map) ||
      bigmap_read(map, "embedding", 0, rows, embedding, BIGMAP_FLOAT32, sizeof embedding[0], 4);
  bigmap_close(map);
  fputs(bigmap_error(), stderr);
  fwrite(embedding, sizeof embedding[0], rows, stdout);
  return failed;
}
