#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "sample.h"

typedef float Embedding[ROWS][2];

static bigmap_map* reference;

static void read_embedding(bigmap_map* map, Embedding into) {
  assert_ok(bigmap_read(map, "embedding", 0, ROWS, into, BIGMAP_FLOAT32, sizeof into[0], 4));
}

static void assert_same_embedding(bigmap_map* first, bigmap_map* second) {
  Embedding a, b;
  read_embedding(first, a);
  read_embedding(second, b);
  assert_memory_equal(a, b, sizeof a);
}

static void run(bigmap_map* map) {
  assert_ok(bigmap_start_run(map));
  assert_ok(bigmap_wait(map));
}

static const char* info(bigmap_map* map, const char* key) {
  static char text[64];
  int64_t length = 0;
  assert_ok(bigmap_info(map, key, text, sizeof text, &length));
  assert_int_equal(length, strlen(text) + 1);
  return text;
}

static void no_cluster_mixes_separate_groups(void** state) {
  int32_t clusters[ROWS];
  assert_ok(bigmap_read(reference, "clusters", 0, ROWS, clusters, BIGMAP_INT32, 4, 0));
  for (int a = 0; a < ROWS; ++a) {
    for (int b = 0; b < a; ++b) assert_true(a % GROUPS == b % GROUPS || clusters[a] != clusters[b]);
  }
  assert_string_equal(info(reference, "rows"), "120");
  assert_string_equal(info(reference, "finished"), "true");
}

static void a_host_drives_a_job_and_sees_its_progress(void** state) {
  bigmap_map* map = filled_map(NULL);
  assert_ok(bigmap_set(map, "workers", "3"));
  assert_ok(bigmap_start_run(map));
  const char* stage = NULL;
  double fraction = -1;
  for (int32_t more = 1; more;) {
    assert_ok(bigmap_advance(map, 0.002, &more));
    assert_ok(bigmap_progress(map, &stage, &fraction, NULL));
    assert_true(stage && fraction >= 0 && fraction <= 1);
  }
  assert_true(*stage && fraction == 1);
  assert_same_embedding(map, reference);

  int64_t count = 0, length = 0;
  assert_ok(bigmap_message_count(map, &count));
  assert_ok(bigmap_message(map, count - 1, NULL, NULL, 0, &length));
  assert_true(length > 1);
  bigmap_close(map);
}

static void blocks_of_any_type_and_stride_give_the_same_bits(void** state) {
  int16_t reversed[COLUMNS][ROWS];
  for (int row = 0; row < ROWS; ++row) {
    for (int c = 0; c < COLUMNS; ++c) reversed[c][ROWS - 1 - row] = (int16_t)sample[row][c];
  }
  bigmap_map* map = empty_map(NULL);
  assert_ok(bigmap_add_rows(map, &reversed[0][ROWS - 1], BIGMAP_INT16, 7, COLUMNS, -2, 2 * ROWS));
  assert_ok(
      bigmap_add_rows(map, &reversed[0][ROWS - 8], BIGMAP_INT16, ROWS - 7, COLUMNS, -2, 2 * ROWS));
  run(map);
  assert_same_embedding(map, reference);
  bigmap_close(map);
}

static void a_range_of_rows_is_read_in_any_type_and_layout(void** state) {
  Embedding whole;
  double by_column[2][10];
  read_embedding(reference, whole);
  assert_ok(bigmap_read(reference, "embedding", 5, 10, by_column, BIGMAP_FLOAT64, 8, 80));
  for (int i = 0; i < 20; ++i) assert_true(by_column[i % 2][i / 2] == whole[5 + i / 2][i % 2]);
  int8_t narrow[COLUMNS];
  assert_int_not_equal(bigmap_read(reference, "data", 0, 1, narrow, BIGMAP_INT8, 0, 1), BIGMAP_OK);
}

static void sparse_rows_keep_their_values(void** state) {
  double values[ROWS * COLUMNS], dense[ROWS][COLUMNS];
  int64_t indices[ROWS * COLUMNS], starts[ROWS + 1] = {0}, count = 0;
  for (int row = 0; row < ROWS; starts[++row] = count) {
    for (int column = 0; column < COLUMNS; ++column) {
      values[count] = sample[row][column];
      indices[count] = column;
      count += sample[row][column] != 0;
    }
  }
  bigmap_map* map = empty_map(NULL);
  assert_ok(bigmap_add_sparse_rows(map, values, BIGMAP_FLOAT64, indices, starts, BIGMAP_INT64, 50,
                                   COLUMNS));
  assert_ok(bigmap_add_sparse_rows(map, values, BIGMAP_FLOAT64, indices, starts + 50, BIGMAP_INT64,
                                   ROWS - 50, COLUMNS));
  run(map);
  assert_ok(bigmap_read(map, "data", 0, ROWS, dense, BIGMAP_FLOAT64, sizeof dense[0], 8));
  assert_memory_equal(dense, sample, sizeof dense);
  bigmap_close(map);
}

static void names_and_annotations_come_back_as_given(void** state) {
  const char *names[COLUMNS] = {"a", "b,c", "\xce\xb2", "<d>"}, *kinds[ROWS] = {"one", NULL, "two"};
  double weights[ROWS] = {1.5, NAN}, read[2];
  bigmap_map* map = filled_map(NULL);
  assert_ok(bigmap_set_column_names(map, names, COLUMNS));
  assert_ok(bigmap_add_text_annotation(map, "kind", kinds, ROWS));
  assert_ok(bigmap_add_number_annotation(map, "weight", weights, ROWS));
  run(map);

  char text[32] = "untouched";
  int64_t length = 0;
  assert_ok(bigmap_read_column_names(map, "data", text, 12, &length));
  assert_int_equal(length, 13);
  assert_string_equal(text, "untouched");
  assert_ok(bigmap_read_column_names(map, "data", text, length, &length));
  assert_memory_equal(text, "a\0b,c\0\xce\xb2\0<d>", 13);
  assert_ok(bigmap_read_text(map, "annotations/kind", 0, 3, text, sizeof text, &length));
  assert_memory_equal(text, "one\0\0two", 9);
  assert_ok(bigmap_read(map, "annotations/weight", 0, 2, read, BIGMAP_FLOAT64, 8, 0));
  assert_true(read[0] == 1.5 && isnan(read[1]));
  bigmap_close(map);
}

static void* cancel(void* map) {
  bigmap_cancel(map);
  return NULL;
}

static void a_job_cancelled_from_another_thread_resumes_to_the_same_bits(void** state) {
  bigmap_map* map = filled_map("stopped.bigmap");
  assert_ok(bigmap_start_run(map));
  for (int32_t more = 1; access("stopped.bigmap", F_OK) != 0;) {
    assert_ok(bigmap_advance(map, 0, &more));
  }
  pthread_t thread;
  pthread_create(&thread, NULL, cancel, map);
  pthread_join(thread, NULL);
  assert_int_equal(bigmap_wait(map), BIGMAP_CANCELLED);
  assert_string_equal(info(map, "finished"), "false");
  bigmap_close(map);

  assert_ok(bigmap_open("stopped.bigmap", &map));
  bigmap_cancel(map); /* There is no job yet, so this must not stop the next one. */
  run(map);
  assert_same_embedding(map, reference);
  bigmap_close(map);
  unlink("stopped.bigmap");
}

static void a_saved_copy_is_a_whole_map_of_its_own(void** state) {
  bigmap_map* copy = NULL;
  assert_ok(bigmap_save(reference, "copy.bigmap"));
  assert_ok(bigmap_open("copy.bigmap", &copy));
  assert_int_equal(bigmap_save(copy, "copy.bigmap"), BIGMAP_BAD_INPUT);
  assert_ok(bigmap_start_verify(copy));
  assert_ok(bigmap_wait(copy));
  assert_ok(bigmap_set(copy, "clusters", "1"));
  assert_ok(bigmap_start_cluster(copy));
  assert_ok(bigmap_wait(copy));
  assert_string_equal(info(copy, "clusters"), "1");
  assert_string_not_equal(info(reference, "clusters"), "1");
  assert_same_embedding(copy, reference);
  bigmap_close(copy);
  unlink("copy.bigmap");
}

static void new_rows_are_placed_after_their_reference_is_closed(void** state) {
  bigmap_map *map = finished_map(NULL), *rows = filled_map(NULL);
  assert_ok(bigmap_start_transform(rows, map));
  bigmap_close(map);
  assert_ok(bigmap_wait(rows));
  bigmap_type type = 0;
  int64_t count = 0, columns = 0;
  assert_ok(bigmap_shape(rows, "embedding", &type, &count, &columns));
  assert_true(type == BIGMAP_FLOAT32 && count == ROWS && columns == 2);
  bigmap_close(rows);
}

static void every_option_is_described_and_takes_its_default(void** state) {
  const char* fields[] = {"name", "type", "group", "jobs", "help"};
  bigmap_map* map = empty_map(NULL);
  assert_true(bigmap_option_count() > 30);
  for (int32_t index = 0; index < bigmap_option_count(); ++index) {
    for (int field = 0; field < 5; ++field) assert_true(*bigmap_option_field(index, fields[field]));
    assert_non_null(bigmap_option_field(index, "range"));
    const char* value = bigmap_option_field(index, "default");
    assert_ok(bigmap_set(map, bigmap_option_field(index, "name"), *value ? value : NULL));
  }
  bigmap_close(map);
}

static void the_three_versions_are_told(void** state) {
  assert_int_equal(atoi(bigmap_version()), 1);
  assert_int_equal(bigmap_abi_version(), 1);
  assert_int_equal(atoi(info(reference, "format_version")), bigmap_format_version());
}

static int make_reference(void** state) {
  reference = finished_map(NULL);
  return 0;
}

static int close_reference(void** state) {
  bigmap_close(reference);
  return 0;
}

int run_job_tests(void) {
  const struct CMUnitTest jobs[] = {
      cmocka_unit_test(no_cluster_mixes_separate_groups),
      cmocka_unit_test(a_host_drives_a_job_and_sees_its_progress),
      cmocka_unit_test(blocks_of_any_type_and_stride_give_the_same_bits),
      cmocka_unit_test(a_range_of_rows_is_read_in_any_type_and_layout),
      cmocka_unit_test(sparse_rows_keep_their_values),
      cmocka_unit_test(names_and_annotations_come_back_as_given),
      cmocka_unit_test(a_job_cancelled_from_another_thread_resumes_to_the_same_bits),
      cmocka_unit_test(a_saved_copy_is_a_whole_map_of_its_own),
      cmocka_unit_test(new_rows_are_placed_after_their_reference_is_closed),
      cmocka_unit_test(every_option_is_described_and_takes_its_default),
      cmocka_unit_test(the_three_versions_are_told),
  };
  return cmocka_run_group_tests(jobs, make_reference, close_reference);
}
