#include <math.h>
#include <pthread.h>
#include <string.h>
#include <unistd.h>

#include "sample.h"

#define assert_bad_call(call) assert_int_equal(call, BIGMAP_BAD_CALL)
#define assert_bad_input(call) assert_int_equal(call, BIGMAP_BAD_INPUT)

static const char* const names[COLUMNS] = {"a", "b", "c", "d"};
static const int32_t indices[] = {0, 1}, starts[] = {0, 2};
static char text[64];
static double numbers[2 * ROWS];
static int64_t length;
static int32_t more;

static void a_null_handle_is_a_bad_call(void** state) {
  assert_bad_call(bigmap_refresh(NULL));
  assert_bad_call(bigmap_save(NULL, "a"));
  assert_bad_call(bigmap_set(NULL, "seed", "1"));
  assert_bad_call(bigmap_set_number(NULL, "seed", 1));
  assert_bad_call(bigmap_add_file(NULL, "a"));
  assert_bad_call(bigmap_add_rows(NULL, sample, BIGMAP_FLOAT64, 1, 1, 8, 8));
  assert_bad_call(
      bigmap_add_sparse_rows(NULL, sample, BIGMAP_FLOAT64, indices, starts, BIGMAP_INT32, 1, 2));
  assert_bad_call(bigmap_set_column_names(NULL, names, 1));
  assert_bad_call(bigmap_set_ids(NULL, names, 1));
  assert_bad_call(bigmap_add_text_annotation(NULL, "a", names, 1));
  assert_bad_call(bigmap_add_number_annotation(NULL, "a", numbers, 1));
  assert_bad_call(bigmap_set_init(NULL, sample, BIGMAP_FLOAT64, 1, 2, 8, 8));
  assert_bad_call(bigmap_start_run(NULL));
  assert_bad_call(bigmap_start_cluster(NULL));
  assert_bad_call(bigmap_start_transform(NULL, NULL));
  assert_bad_call(bigmap_start_export(NULL, NULL, "a.csv"));
  assert_bad_call(bigmap_start_plot(NULL, "map", "a.png"));
  assert_bad_call(bigmap_start_report(NULL, "a.html"));
  assert_bad_call(bigmap_start_assess(NULL));
  assert_bad_call(bigmap_start_verify(NULL));
  assert_bad_call(bigmap_advance(NULL, 0, &more));
  assert_bad_call(bigmap_wait(NULL));
  assert_bad_call(bigmap_progress(NULL, NULL, NULL, NULL));
  assert_bad_call(bigmap_message_count(NULL, &length));
  assert_bad_call(bigmap_message(NULL, 0, NULL, NULL, 0, &length));
  assert_bad_call(bigmap_info(NULL, NULL, NULL, 0, &length));
  assert_bad_call(bigmap_result(NULL, NULL, NULL, 0, &length));
  assert_bad_call(bigmap_shape(NULL, "data", NULL, NULL, NULL));
  assert_bad_call(bigmap_read(NULL, "data", 0, 1, numbers, BIGMAP_FLOAT64, 8, 8));
  assert_bad_call(bigmap_read_text(NULL, "ids", 0, 1, NULL, 0, &length));
  assert_bad_call(bigmap_read_column_names(NULL, "data", NULL, 0, &length));
  bigmap_cancel(NULL);
  bigmap_close(NULL);
}

static void bad_arguments_for_input_leave_the_handle_usable(void** state) {
  bigmap_map* map = NULL;
  assert_bad_call(bigmap_create(NULL, NULL));
  assert_bad_call(bigmap_open(NULL, &map));
  map = filled_map(NULL);
  assert_bad_call(bigmap_set(map, NULL, "1"));
  assert_bad_call(bigmap_add_file(map, NULL));
  assert_bad_call(bigmap_add_rows(map, NULL, BIGMAP_FLOAT64, 1, COLUMNS, 8, 8));
  assert_bad_call(bigmap_add_rows(map, sample, BIGMAP_FLOAT64, -1, COLUMNS, 8, 8));
  assert_bad_call(bigmap_add_rows(map, sample, BIGMAP_FLOAT64, INT64_MAX, COLUMNS, 8, 8));
  assert_bad_call(bigmap_add_rows(map, sample, BIGMAP_FLOAT64, 1, -1, 8, 8));
  assert_bad_call(bigmap_add_rows(map, sample, 0, 1, COLUMNS, 8, 8));
  assert_bad_call(bigmap_add_rows(map, sample, BIGMAP_TEXT, 1, COLUMNS, 8, 8));
  assert_bad_input(bigmap_add_rows(map, sample, BIGMAP_FLOAT64, 1, COLUMNS + 1, 8, 8));
  assert_bad_call(bigmap_set_column_names(map, NULL, COLUMNS));
  assert_bad_call(bigmap_set_ids(map, names, -1));
  assert_bad_call(bigmap_add_text_annotation(map, NULL, names, 1));
  assert_bad_call(bigmap_add_number_annotation(map, "a", NULL, ROWS));
  assert_bad_call(bigmap_set_init(map, NULL, BIGMAP_FLOAT64, ROWS, 2, 16, 8));
  assert_bad_call(bigmap_start_transform(map, NULL));

  const int32_t outside[] = {0, COLUMNS}, falling[] = {2, 0};
  const int32_t* const bad[][2] = {
      {NULL, starts}, {indices, NULL}, {outside, starts}, {indices, falling}};
  for (int i = 0; i < 4; ++i) {
    assert_bad_call(bigmap_add_sparse_rows(map, sample, BIGMAP_FLOAT64, bad[i][0], bad[i][1],
                                           BIGMAP_INT32, 1, COLUMNS));
  }

  assert_ok(bigmap_start_run(map));
  assert_ok(bigmap_wait(map));
  assert_ok(bigmap_shape(map, "data", NULL, &length, NULL));
  assert_int_equal(length, ROWS);
  bigmap_close(map);
}

static void bad_arguments_for_results_return_a_status(void** state) {
  bigmap_map* map = finished_map(NULL);
  assert_bad_call(bigmap_save(map, NULL));
  assert_bad_call(bigmap_start_export(map, NULL, NULL));
  assert_bad_call(bigmap_start_plot(map, NULL, "a.png"));
  assert_bad_call(bigmap_start_report(map, NULL));
  assert_bad_call(bigmap_message_count(map, NULL));
  assert_bad_call(bigmap_message(map, -1, NULL, NULL, 0, &length));
  assert_bad_call(bigmap_message(map, 1000, NULL, NULL, 0, &length));
  assert_bad_call(bigmap_info(map, NULL, text, sizeof text, NULL));
  assert_bad_call(bigmap_info(map, NULL, NULL, 10, &length));
  assert_bad_call(bigmap_info(map, NULL, text, -1, &length));
  assert_bad_input(bigmap_info(map, "rows/none", text, sizeof text, &length));
  assert_bad_call(bigmap_shape(map, NULL, NULL, NULL, NULL));
  assert_bad_input(bigmap_shape(map, "embeding", NULL, NULL, NULL));
  assert_bad_call(bigmap_read(map, "embedding", 0, 1, NULL, BIGMAP_FLOAT64, 16, 8));
  assert_bad_call(bigmap_read(map, "embedding", -1, 1, numbers, BIGMAP_FLOAT64, 16, 8));
  assert_bad_call(bigmap_read(map, "embedding", 1, ROWS, numbers, BIGMAP_FLOAT64, 16, 8));
  assert_bad_call(bigmap_read(map, "embedding", 0, 1, numbers, 99, 16, 8));
  assert_bad_call(bigmap_read(map, "ids", 0, 1, numbers, BIGMAP_FLOAT64, 16, 8));
  assert_bad_call(bigmap_read_text(map, "embedding", 0, 1, text, sizeof text, &length));
  assert_bad_call(bigmap_read_text(map, "ids", ROWS, 1, text, sizeof text, &length));
  assert_bad_call(bigmap_read_column_names(map, NULL, text, sizeof text, &length));
  assert_null(bigmap_option_field(-1, "name"));
  assert_null(bigmap_option_field(bigmap_option_count(), "name"));
  assert_null(bigmap_option_field(0, "colour"));
  assert_null(bigmap_option_field(0, NULL));
  bigmap_close(map);
}

static void calls_out_of_order_are_bad_calls(void** state) {
  bigmap_map* map = empty_map(NULL);
  assert_bad_call(bigmap_start_run(map));
  assert_bad_call(bigmap_start_cluster(map));
  assert_bad_call(bigmap_start_assess(map));
  assert_bad_call(bigmap_start_transform(map, map));
  assert_bad_call(bigmap_wait(map));
  assert_bad_call(bigmap_refresh(map));
  assert_bad_call(bigmap_save(map, "a.bigmap"));
  assert_bad_call(bigmap_result(map, NULL, NULL, 0, &length));
  assert_bad_call(bigmap_shape(map, "embedding", NULL, NULL, NULL));
  bigmap_close(map);

  map = filled_map(NULL);
  assert_ok(bigmap_start_run(map));
  assert_bad_call(bigmap_start_run(map));
  assert_bad_call(bigmap_add_file(map, "a.csv"));
  assert_bad_call(bigmap_advance(map, 0, NULL));
  assert_bad_call(bigmap_advance(map, NAN, &more));
  assert_ok(bigmap_wait(map));
  assert_bad_call(bigmap_advance(map, 0, &more));
  assert_bad_call(bigmap_add_rows(map, sample, BIGMAP_FLOAT64, 1, COLUMNS, 8, 8));
  bigmap_close(map);
}

static void bad_options_are_refused_with_the_way_out(void** state) {
  bigmap_map* map = filled_map(NULL);
  assert_bad_input(bigmap_set(map, "perplexty", "30"));
  assert_non_null(strstr(bigmap_error(), "perplexity"));
  assert_bad_input(bigmap_set_number(map, "dimensions", 5));
  assert_non_null(strstr(bigmap_error(), "2 to 3"));
  assert_bad_input(bigmap_set_number(map, "seed", 0.5));
  assert_bad_input(bigmap_set_number(map, "perplexity", NAN));
  assert_ok(bigmap_set(map, "color", "basin"));
  assert_bad_input(bigmap_start_run(map));
  bigmap_close(map);
}

static void names_of_the_wrong_count_leave_no_map(void** state) {
  bigmap_map* map = filled_map("refused.bigmap");
  assert_ok(bigmap_set_ids(map, names, COLUMNS));
  assert_ok(bigmap_start_run(map));
  assert_bad_input(bigmap_wait(map));
  assert_int_not_equal(access("refused.bigmap", F_OK), 0);
  bigmap_close(map);
}

static void* fail_otherwise(void* unused) {
  bigmap_wait(NULL);
  return NULL;
}

static void each_thread_has_its_own_error(void** state) {
  bigmap_map* map = NULL;
  assert_bad_input(bigmap_open("absent.bigmap", &map));
  pthread_t thread;
  pthread_create(&thread, NULL, fail_otherwise, NULL);
  pthread_join(thread, NULL);
  assert_non_null(strstr(bigmap_error(), "absent.bigmap"));
}

int run_misuse_tests(void) {
  const struct CMUnitTest misuse[] = {
      cmocka_unit_test(a_null_handle_is_a_bad_call),
      cmocka_unit_test(bad_arguments_for_input_leave_the_handle_usable),
      cmocka_unit_test(bad_arguments_for_results_return_a_status),
      cmocka_unit_test(calls_out_of_order_are_bad_calls),
      cmocka_unit_test(bad_options_are_refused_with_the_way_out),
      cmocka_unit_test(names_of_the_wrong_count_leave_no_map),
      cmocka_unit_test(each_thread_has_its_own_error),
  };
  return cmocka_run_group_tests(misuse, NULL, NULL);
}
