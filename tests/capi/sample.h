/* The rows that the tests of the C ABI map. Tests run in an empty folder of their own. */
#ifndef BIGMAP_TESTS_SAMPLE_H
#define BIGMAP_TESTS_SAMPLE_H

/* cmocka.h needs these first. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

/* clang-format off */
#include <cmocka.h>
#include <bigmap.h>
/* clang-format on */

enum { ROWS = 120, COLUMNS = 4, GROUPS = 3 };

/* Row r is in group r % GROUPS. The values are whole, so every type holds them. */
extern double sample[ROWS][COLUMNS];

/* A new handle for one worker: without input, with the sample, and with the sample mapped. */
bigmap_map* empty_map(const char* path);
bigmap_map* filled_map(const char* path);
bigmap_map* finished_map(const char* path);

int run_job_tests(void);
int run_misuse_tests(void);

#define assert_ok(call)                                      \
  do {                                                       \
    if ((call) != BIGMAP_OK) fail_msg("%s", bigmap_error()); \
  } while (0)

#endif
