/* A program written against bigmap 1.0.0: every function and constant of its C ABI.
 * Every later release must build and run it as it is, so never edit it. Run it in an empty folder.
 */
#include <bigmap.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) check((condition), #condition, __LINE__)
#define OK(call) CHECK((call) == BIGMAP_OK)

/* A compiled program holds these numbers. */
_Static_assert(BIGMAP_OK == 0 && BIGMAP_BAD_CALL == 1 && BIGMAP_BAD_INPUT == 2 &&
                   BIGMAP_IN_USE == 3 && BIGMAP_DAMAGED == 4 && BIGMAP_TOO_NEW == 5 &&
                   BIGMAP_NO_RESOURCES == 6 && BIGMAP_CANCELLED == 7 && BIGMAP_FAILED == 8,
               "statuses");
_Static_assert(BIGMAP_INT8 == 1 && BIGMAP_UINT8 == 2 && BIGMAP_INT16 == 3 && BIGMAP_UINT16 == 4 &&
                   BIGMAP_INT32 == 5 && BIGMAP_UINT32 == 6 && BIGMAP_INT64 == 7 &&
                   BIGMAP_UINT64 == 8 && BIGMAP_FLOAT32 == 9 && BIGMAP_FLOAT64 == 10 &&
                   BIGMAP_TEXT == 11,
               "types");
_Static_assert(BIGMAP_NOTE == 0 && BIGMAP_WARNING == 1, "levels");
_Static_assert(sizeof(bigmap_status) == 4 && sizeof(bigmap_type) == 4, "sizes");

/* Row r is in group r % groups. */
enum { rows = 150, columns = 4, groups = 3, nodes = 32, neighbours = 20, room = 1 << 16 };

static double table[rows][columns];
static char text[room];
static int64_t length;

static void check(int holds, const char* condition, int line) {
  if (holds) return;
  fprintf(stderr, "line %d: %s\nlast error: %s\n", line, condition, bigmap_error());
  exit(1);
}

static double uniform(void) {
  static uint64_t state = 12345;
  state = state * 16807 % 2147483647;
  return (double)state / 2147483647;
}

static void generate(void) {
  for (int r = 0; r < rows; ++r) {
    for (int c = 0; c < columns; ++c) {
      table[r][c] = (c == r % groups ? 20 : 0) + uniform() + uniform() + uniform();
    }
  }
}

static bigmap_map* create(const char* path) {
  bigmap_map* map = NULL;
  OK(bigmap_create(path, &map));
  OK(bigmap_set_number(map, "workers", 1));
  return map;
}

static void add_table(bigmap_map* map, int first, int count) {
  OK(bigmap_add_rows(map, table[first], BIGMAP_FLOAT64, count, columns, sizeof table[0],
                     sizeof(double)));
}

static void finish(bigmap_map* map, bigmap_status started) {
  OK(started);
  OK(bigmap_wait(map));
}

static const char* info(bigmap_map* map, const char* key) {
  OK(bigmap_info(map, key, text, room, &length));
  CHECK(length == (int64_t)strlen(text) + 1);
  return text;
}

static int has_shape(bigmap_map* map, const char* array, bigmap_type type, int64_t n, int64_t m) {
  bigmap_type found = 0;
  int64_t size[2] = {0, 0};
  OK(bigmap_shape(map, array, &found, &size[0], &size[1]));
  return found == type && size[0] == n && size[1] == m;
}

static int file_starts(const char* path, const char* start) {
  FILE* file = fopen(path, "rb");
  CHECK(file != NULL);
  const size_t size = fread(text, 1, room, file);
  fclose(file);
  return size >= strlen(start) && memcmp(text, start, strlen(start)) == 0;
}

/* Nearly every row is in its cluster's commonest group. */
static int finds_groups(bigmap_map* map) {
  int32_t clusters[rows];
  int counts[rows][groups] = {{0}};
  int most[rows] = {0};
  int good = 0;
  OK(bigmap_read(map, "clusters", 0, rows, clusters, BIGMAP_INT32, sizeof(int32_t), 0));
  for (int r = 0; r < rows; ++r) {
    const int32_t cluster = clusters[r];
    CHECK(cluster >= 0 && cluster < rows);
    if (++counts[cluster][r % groups] <= most[cluster]) continue;
    ++most[cluster];
    ++good;
  }
  return good >= rows * 95 / 100;
}

static void versions_and_options(void) {
  CHECK(strtol(bigmap_version(), NULL, 10) >= 1);
  CHECK(bigmap_abi_version() == 1);
  CHECK(bigmap_format_version() >= 1);
  const char* fields[] = {"name", "type", "range", "default", "group", "jobs", "help"};
  int found = 0;
  for (int32_t index = 0; index < bigmap_option_count(); ++index) {
    for (int i = 0; i < 7; ++i) CHECK(bigmap_option_field(index, fields[i]) != NULL);
    if (strcmp(bigmap_option_field(index, "name"), "kde-perplexity") != 0) continue;
    CHECK(strcmp(bigmap_option_field(index, "type"), "real") == 0);
    CHECK(strstr(bigmap_option_field(index, "jobs"), "cluster") != NULL);
    ++found;
  }
  CHECK(found == 1);
  CHECK(bigmap_option_field(bigmap_option_count(), "name") == NULL);
  CHECK(bigmap_option_field(0, "no such field") == NULL);
}

static void describe_rows(bigmap_map* map) {
  static char names[rows][16];
  const char* column_names[] = {"a", "b", "c", "d"};
  const char* kinds[] = {"ash", "elm", "oak"};
  const char* ids[rows];
  const char* kind[rows];
  double weight[rows];
  for (int r = 0; r < rows; ++r) {
    snprintf(names[r], sizeof names[r], "s%d", r);
    ids[r] = names[r];
    kind[r] = r == 1 ? NULL : kinds[r % groups];
    weight[r] = r == 1 ? (double)NAN : r / 2.0;
  }
  OK(bigmap_set_column_names(map, column_names, columns));
  OK(bigmap_set_ids(map, ids, rows));
  OK(bigmap_add_text_annotation(map, "kind", kind, rows));
  OK(bigmap_add_number_annotation(map, "weight", weight, rows));
}

static bigmap_map* run_in_steps(void) {
  bigmap_map* map = create("first.bigmap");
  add_table(map, 0, 100);
  add_table(map, 100, rows - 100);
  describe_rows(map);
  OK(bigmap_set_init(map, table, BIGMAP_FLOAT64, rows, 2, sizeof table[0], sizeof(double)));
  OK(bigmap_set(map, "labels", "kind"));
  OK(bigmap_set(map, "kde_perplexity", "15"));
  OK(bigmap_set(map, "scale", "false"));
  OK(bigmap_set(map, "dimensions", "3"));
  OK(bigmap_set(map, "dimensions", NULL));
  OK(bigmap_set_number(map, "perplexity", 12));
  OK(bigmap_set_number(map, "neighbours", neighbours));
  OK(bigmap_set_number(map, "grid", nodes));
  OK(bigmap_start_run(map));
  for (int32_t more = 1; more;) {
    const char* stage = NULL;
    double fraction = -1;
    double cost = 0;
    OK(bigmap_progress(map, &stage, &fraction, &cost));
    CHECK(stage != NULL && fraction >= 0 && fraction <= 1);
    OK(bigmap_advance(map, 0.01, &more));
  }

  int64_t count = 0;
  OK(bigmap_message_count(map, &count));
  CHECK(count > 0);
  for (int64_t index = 0; index < count; ++index) {
    int32_t level = -1;
    OK(bigmap_message(map, index, &level, text, room, &length));
    CHECK((level == BIGMAP_NOTE || level == BIGMAP_WARNING) && length > 1);
  }
  return map;
}

static void read_arrays(bigmap_map* map) {
  CHECK(finds_groups(map));
  CHECK(strcmp(info(map, "rows"), "150") == 0);
  CHECK(strcmp(info(map, "columns"), "4") == 0);
  CHECK(strcmp(info(map, "finished"), "true") == 0);
  CHECK(strtod(info(map, "options/perplexity"), NULL) == 12);
  CHECK(strstr(info(map, "arrays"), "\"embedding\"") != NULL);
  CHECK(info(map, NULL)[0] == '{');
  const int64_t basins = strtol(info(map, "basins"), NULL, 10);

  CHECK(has_shape(map, "data", BIGMAP_FLOAT64, rows, columns));
  CHECK(has_shape(map, "prepared", BIGMAP_FLOAT32, rows, columns));
  CHECK(has_shape(map, "start", BIGMAP_FLOAT32, rows, 2));
  CHECK(has_shape(map, "embedding", BIGMAP_FLOAT32, rows, 2));
  CHECK(has_shape(map, "neighbours", BIGMAP_INT32, rows, neighbours));
  CHECK(has_shape(map, "precisions", BIGMAP_FLOAT64, rows, 1));
  CHECK(has_shape(map, "kde_precisions", BIGMAP_FLOAT64, rows, 1));
  CHECK(has_shape(map, "grid", BIGMAP_FLOAT64, nodes, 2));
  CHECK(has_shape(map, "density", BIGMAP_FLOAT64, nodes, nodes));
  CHECK(has_shape(map, "cell_basins", BIGMAP_INT32, nodes, nodes));
  CHECK(has_shape(map, "basins", BIGMAP_INT32, rows, 1));
  CHECK(has_shape(map, "clusters", BIGMAP_INT32, rows, 1));
  CHECK(has_shape(map, "peaks", BIGMAP_FLOAT64, basins, 3));
  CHECK(has_shape(map, "basin_clusters", BIGMAP_INT32, basins, 1));
  CHECK(has_shape(map, "ids", BIGMAP_TEXT, rows, 1));
  CHECK(has_shape(map, "annotation_names", BIGMAP_TEXT, 2, 1));
  CHECK(has_shape(map, "annotations/kind", BIGMAP_TEXT, rows, 1));
  CHECK(has_shape(map, "annotations/weight", BIGMAP_FLOAT64, rows, 1));
  OK(bigmap_shape(map, "layers", NULL, NULL, NULL));

  double sideways[columns][2];
  OK(bigmap_read(map, "data", 5, 2, sideways, BIGMAP_FLOAT64, sizeof(double), sizeof sideways[0]));
  CHECK(sideways[0][0] == table[5][0] && sideways[3][1] == table[6][3]);
  float weight[2];
  OK(bigmap_read(map, "annotations/weight", 1, 2, weight, BIGMAP_FLOAT32, sizeof(float), 0));
  CHECK(isnan(weight[0]) && weight[1] == 1);

  OK(bigmap_read_text(map, "ids", 9, 2, NULL, 0, &length));
  CHECK(length == 7);
  OK(bigmap_read_text(map, "ids", 9, 2, text, room, &length));
  CHECK(memcmp(text, "s9\0s10", 7) == 0);
  OK(bigmap_read_text(map, "annotations/kind", 0, 3, text, room, &length));
  CHECK(length == 9 && memcmp(text, "ash\0\0oak", 9) == 0);
  OK(bigmap_read_column_names(map, "data", text, room, &length));
  CHECK(length == 8 && memcmp(text, "a\0b\0c\0d", 8) == 0);
  const char trace[] = "epoch\0cost\0cost_spread\0size\0size_spread";
  OK(bigmap_read_column_names(map, "trace", text, room, &length));
  CHECK(memcmp(text, trace, sizeof trace) == 0);
  const char merges[] = "kept\0absorbed\0score\0clusters\0s2nr";
  OK(bigmap_read_column_names(map, "merges", text, room, &length));
  CHECK(memcmp(text, merges, sizeof merges) == 0);
}

static void other_jobs(bigmap_map* map) {
  finish(map, bigmap_start_verify(map));
  finish(map, bigmap_start_export(map, NULL, "points.csv"));
  CHECK(file_starts("points.csv", "id,x,y,cluster,basin,"));
  finish(map, bigmap_start_export(map, "data", "data.csv"));
  CHECK(file_starts("data.csv", "a,b,c,d\n"));
  OK(bigmap_set(map, "color", "weight"));
  finish(map, bigmap_start_plot(map, "map", "map.png"));
  CHECK(file_starts("map.png", "\211PNG"));
  finish(map, bigmap_start_report(map, "report.html"));
  CHECK(file_starts("report.html", "<"));
  finish(map, bigmap_start_assess(map));
  OK(bigmap_result(map, "purity", text, room, &length));
  CHECK(strtod(text, NULL) > 0.95);

  /* A second handle shows its own commit until it is refreshed. */
  bigmap_map* reader = NULL;
  OK(bigmap_open("first.bigmap", &reader));
  OK(bigmap_set(map, "clusters", "2"));
  finish(map, bigmap_start_cluster(map));
  CHECK(strtol(info(reader, "clusters"), NULL, 10) >= groups);
  OK(bigmap_save(reader, "copy.bigmap"));
  OK(bigmap_refresh(reader));
  CHECK(strcmp(info(reader, "clusters"), "2") == 0);
  bigmap_close(reader);
}

static void place_a_file(void) {
  bigmap_map* reference = NULL;
  bigmap_map* placed = create(NULL);
  OK(bigmap_open("copy.bigmap", &reference));
  OK(bigmap_add_file(placed, "data.csv"));
  OK(bigmap_start_transform(placed, reference));
  bigmap_close(reference);
  OK(bigmap_wait(placed));
  CHECK(has_shape(placed, "embedding", BIGMAP_FLOAT32, rows, 2));
  CHECK(has_shape(placed, "basins", BIGMAP_INT32, rows, 1));
  CHECK(finds_groups(placed));
  bigmap_close(placed);
}

static void cancel_and_resume_sparse_rows(void) {
  float values[rows][2];
  int32_t indices[rows][2];
  int32_t starts[rows + 1] = {0};
  for (int r = 0; r < rows; ++r) {
    indices[r][0] = r % groups;
    indices[r][1] = columns - 1;
    for (int k = 0; k < 2; ++k) values[r][k] = (float)table[r][indices[r][k]];
    starts[r + 1] = 2 * (r + 1);
  }
  bigmap_map* map = create("sparse.bigmap");
  OK(bigmap_add_sparse_rows(map, values, BIGMAP_FLOAT32, indices, starts, BIGMAP_INT32, rows,
                            columns));
  OK(bigmap_start_run(map));
  bigmap_map* second = NULL;
  for (int32_t more = 1; bigmap_open("sparse.bigmap", &second) != BIGMAP_OK;) {
    OK(bigmap_advance(map, 0, &more));
    CHECK(more);
  }
  bigmap_status status = bigmap_start_run(second);
  CHECK((status == BIGMAP_OK ? bigmap_wait(second) : status) == BIGMAP_IN_USE);
  bigmap_cancel(map);
  CHECK(bigmap_wait(map) == BIGMAP_CANCELLED);
  bigmap_close(map);

  OK(bigmap_refresh(second));
  CHECK(strcmp(info(second, "finished"), "false") == 0);
  OK(bigmap_set(second, "workers", "1"));
  finish(second, bigmap_start_run(second));
  CHECK(finds_groups(second));
  CHECK(has_shape(second, "data", BIGMAP_FLOAT32, rows, columns));
  bigmap_close(second);
}

/* Whole numbers go out and come in again as every numeric type. */
static void every_type(void) {
  const int64_t sizes[] = {0, 1, 1, 2, 2, 4, 4, 8, 8, 4, 8};
  uint8_t first[rows][2];
  uint8_t last[rows][2];
  void* carried = malloc(sizeof(double[rows][2]));
  CHECK(carried != NULL);
  for (int r = 0; r < rows; ++r) {
    for (int c = 0; c < 2; ++c) first[r][c] = (uint8_t)(5 * table[r][c]);
  }
  memcpy(carried, first, sizeof first);
  for (bigmap_type type = BIGMAP_INT8; type <= BIGMAP_FLOAT64; ++type) {
    bigmap_map* map = create(NULL);
    OK(bigmap_set(map, "method", "none"));
    OK(bigmap_set(map, "grid", "16"));
    OK(bigmap_add_rows(map, carried, type, rows, 2, 2 * sizes[type], sizes[type]));
    finish(map, bigmap_start_run(map));
    CHECK(has_shape(map, "data", type, rows, 2));
    OK(bigmap_read(map, "data", 0, rows, last, BIGMAP_UINT8, 2, 1));
    CHECK(memcmp(first, last, sizeof first) == 0);
    const bigmap_type next = type == BIGMAP_FLOAT64 ? type : type + 1;
    OK(bigmap_read(map, "data", 0, rows, carried, next, 2 * sizes[next], sizes[next]));
    bigmap_close(map);
  }
  free(carried);
}

static void failures(bigmap_map* map) {
  CHECK(bigmap_set(map, "no-such-option", "1") == BIGMAP_BAD_INPUT);
  CHECK(strlen(bigmap_error()) > 0);
  CHECK(bigmap_shape(map, "no_such_array", NULL, NULL, NULL) == BIGMAP_BAD_INPUT);
  CHECK(bigmap_create("never.bigmap", NULL) == BIGMAP_BAD_CALL);
  CHECK(strcmp(info(map, "rows"), "150") == 0);

  CHECK(file_starts("copy.bigmap", "\211BIGMAP\n"));
  FILE* file = fopen("damaged.bigmap", "wb");
  CHECK(file != NULL && fwrite(text, 1, 10000, file) == 10000 && fclose(file) == 0);
  bigmap_map* damaged = NULL;
  CHECK(bigmap_open("damaged.bigmap", &damaged) == BIGMAP_DAMAGED);
  bigmap_close(NULL);
}

int main(void) {
  generate();
  versions_and_options();
  bigmap_map* map = run_in_steps();
  read_arrays(map);
  other_jobs(map);
  failures(map);
  bigmap_close(map);
  place_a_file();
  cancel_and_resume_sparse_rows();
  every_type();
  puts("passed");
  return 0;
}
