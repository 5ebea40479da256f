/* A program written against bigmap 1.1.0: the functions that it added to its C ABI.
 * Every later release must build and run it as it is, so never edit it. Run it in an empty folder.
 */
#include <bigmap.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) check((condition), #condition, __LINE__)
#define OK(call) CHECK((call) == BIGMAP_OK)

/* Row r is in group r % groups. */
enum { rows = 150, columns = 4, groups = 3, room = 1 << 16 };

static double table[rows][columns];
static char text[room];
static int64_t length;

static void check(int holds, const char* condition, int line) {
  if (holds) return;
  fprintf(stderr, "line %d: %s\nlast error: %s\n", line, condition, bigmap_error());
  exit(1);
}

static void generate(void) {
  uint64_t state = 12345;
  for (int r = 0; r < rows; ++r) {
    for (int c = 0; c < columns; ++c) {
      state = state * 16807 % 2147483647;
      table[r][c] = (c == r % groups ? 20 : 0) + 2 * (double)state / 2147483647;
    }
  }
}

static bigmap_map* create(const char* path, int64_t count) {
  bigmap_map* map = NULL;
  OK(bigmap_create(path, &map));
  OK(bigmap_set_number(map, "workers", 1));
  if (count > 0) {
    OK(bigmap_add_rows(map, table, BIGMAP_FLOAT64, count, columns, sizeof table[0],
                       sizeof table[0][0]));
  }
  return map;
}

static void run(bigmap_map* map) {
  OK(bigmap_set_number(map, "steps", 150));
  OK(bigmap_start_run(map));
  OK(bigmap_wait(map));
}

static int64_t rows_of(bigmap_map* map, const char* array) {
  int64_t count = 0;
  OK(bigmap_shape(map, array, NULL, &count, NULL));
  return count;
}

int main(void) {
  generate();
  bigmap_map* study = create("study.bigmap", rows);
  OK(bigmap_set_number(study, "clusters", groups));
  run(study);
  CHECK(rows_of(study, "confidence") == rows && rows_of(study, "levels") >= 1);

  const int32_t clusters[] = {0, 1};
  const char* names[] = {"first", "second"};
  OK(bigmap_start_name(study, clusters, names, 2));
  OK(bigmap_wait(study));
  const char named[] = "first\0second\0";
  OK(bigmap_read_text(study, "names", 0, groups, text, room, &length));
  CHECK(memcmp(text, named, sizeof named) == 0);

  OK(bigmap_start_table(study, "markers"));
  OK(bigmap_wait(study));
  OK(bigmap_result(study, NULL, text, room, &length));
  CHECK(strstr(text, "\"columns\"") && strstr(text, "\"types\"") && strstr(text, "\"values\""));

  bigmap_map* closer = create(NULL, 0);
  OK(bigmap_add_map(closer, study));
  OK(bigmap_set(closer, "rows", "name=first"));
  run(closer);
  CHECK(rows_of(closer, "annotations/parent_cluster") == rows / groups);

  bigmap_map* placed = create(NULL, 30);
  OK(bigmap_set(placed, "transfer", "name"));
  OK(bigmap_start_transform(placed, study));
  OK(bigmap_wait(placed));
  CHECK(rows_of(placed, "annotations/name_predicted") == 30);
  CHECK(rows_of(placed, "annotations/name_confidence") == 30);
  CHECK(rows_of(placed, "annotations/novelty") == 30);

  bigmap_close(placed);
  bigmap_close(closer);
  bigmap_close(study);
  puts("passed");
  return 0;
}
