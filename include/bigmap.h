/* bigmap: maps and clusters of large tables. This header is the reference manual of the C ABI.
 *
 * A whole job
 *   bigmap_create, bigmap_set, bigmap_add_rows, bigmap_start_run, bigmap_wait, bigmap_read,
 *   bigmap_close.
 *
 * Guarantees
 *   - The same data, options and seed give the same bits for any number of workers, and whether or
 *     not the run was interrupted, with one build on one kind of processor.
 *   - A map file always opens at its last commit. One that is damaged is reported, never misread.
 *   - The library never prints, exits, changes the environment or installs a signal handler, and no
 *     exception crosses it. Arithmetic, parsers and drawing run in worker processes.
 *
 * Ownership
 *   The library copies what it is given before a call returns, and writes results into the caller's
 *   memory. Strings that it returns directly are static, but for bigmap_error's.
 *
 * Text
 *   Strings are UTF-8 and end in NUL. A call that gives text takes (buffer, capacity, length): it
 *   sets *length to the bytes needed, NUL included, and copies the text only if that many fit. Pass
 *   NULL and 0 to learn the length.
 *
 * Threads and processes
 *   One thread at a time may use a handle; different handles are independent. bigmap_cancel alone
 *   may be called from any thread or a signal handler. After fork the child may use a handle
 *   that showed a stored map and had no job. Any other it may only close, which leaves the parent's
 *   job running.
 *
 * Errors
 *   A call that can fail returns a status, and bigmap_error has the detail. The handle stays valid.
 */
#ifndef BIGMAP_H
#define BIGMAP_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct bigmap_map bigmap_map;

/* ---- Errors and versions ---- */

typedef int32_t bigmap_status;
enum {
  BIGMAP_OK = 0,
  BIGMAP_BAD_CALL = 1,     /* A null pointer, a bad size or a call out of order: fix the program. */
  BIGMAP_BAD_INPUT = 2,    /* The data, a path or an option cannot be used: change it. */
  BIGMAP_IN_USE = 3,       /* Another job is writing the map: try again when it has ended. */
  BIGMAP_DAMAGED = 4,      /* The map file is damaged: restore it or run again. */
  BIGMAP_TOO_NEW = 5,      /* A later release wrote the map: upgrade. */
  BIGMAP_NO_RESOURCES = 6, /* Memory, disk space or a permission is lacking: provide it, resume. */
  BIGMAP_CANCELLED = 7,    /* bigmap_cancel stopped the job: resume when you like. */
  BIGMAP_FAILED = 8        /* Anything else. */
};

/* The message of this thread's last failed call, valid until its next failed call. */
const char* bigmap_error(void);

/* The release, such as "1.0.0". */
const char* bigmap_version(void);
/* The number in the library's soname. Functions are only ever added under one number. */
int32_t bigmap_abi_version(void);
/* The newest file format that this library reads, and the one that it writes. */
int32_t bigmap_format_version(void);

/* ---- Handles ---- */

/* Begins a new map. Its file appears at `path` once a run has accepted the input, and replaces an
 * existing file only with the option "force". With a NULL path the map has no name and goes when
 * it is closed. Relative paths, here and in every call, are resolved when they are given. */
bigmap_status bigmap_create(const char* path, bigmap_map** map);

/* Opens a stored map, even one that a run is writing. The handle shows the commit that was the
 * last one then, until bigmap_refresh or the end of its own run. */
bigmap_status bigmap_open(const char* path, bigmap_map** map);

/* Moves the handle to the map's last commit. */
bigmap_status bigmap_refresh(bigmap_map* map);

/* Writes the commit that the handle shows as a map of its own, in place of any file at `path`. This
 * is how a map without a name is kept. */
bigmap_status bigmap_save(bigmap_map* map, const char* path);

/* Ends the handle's job at once, as a kill would, and frees the handle. NULL is allowed. */
void bigmap_close(bigmap_map* map);

/* ---- Options ---- */

int32_t bigmap_option_count(void);

/* One field of the option at `index`, or NULL if there is no such option or field:
 *   "name"     such as "kde-perplexity"
 *   "type"     "flag", "integer", "real", "size", "choice", "text" or "path"
 *   "range"    the allowed values in words; for a choice, the choices joined by '|'
 *   "default"  empty where it is none or follows from the data
 *   "group"    a heading, such as "Clustering"
 *   "jobs"     the jobs that use it, joined by spaces, from: run resume cluster transform export
 *              assess plot report verify name
 *   "help"     one sentence */
const char* bigmap_option_field(int32_t index, const char* field);

/* Sets an option, from its text as on the command line; '_' may stand for '-' in its name, and a
 * flag takes "true" or "false". A NULL value unsets it. Options of the group "Running" hold for
 * every later job of the handle. The others are used up by the next job that starts, and it is an
 * error if that job has no use for one. */
bigmap_status bigmap_set(bigmap_map* map, const char* name, const char* value);
bigmap_status bigmap_set_number(bigmap_map* map, const char* name, double value);

/* ---- Input, for a handle from bigmap_create: files or blocks of rows, not both ---- */

typedef int32_t bigmap_type;
enum {
  BIGMAP_INT8 = 1,
  BIGMAP_UINT8 = 2,
  BIGMAP_INT16 = 3,
  BIGMAP_UINT16 = 4,
  BIGMAP_INT32 = 5,
  BIGMAP_UINT32 = 6,
  BIGMAP_INT64 = 7,
  BIGMAP_UINT64 = 8,
  BIGMAP_FLOAT32 = 9,
  BIGMAP_FLOAT64 = 10,
  BIGMAP_TEXT = 11 /* Only ever reported, by bigmap_shape. */
};

/* Names a file or folder for the job to read; "-" is standard input. Rows of several are joined. */
bigmap_status bigmap_add_file(bigmap_map* map, const char* path);

/* Gives a stored map, even one without a name, as bigmap_add_file gives a map's file: its table is
 * the input, its clusters become the annotation "parent_cluster", and a run repeats its
 * preparation. The option "rows" chooses among its rows. `parent` may be closed once this returns.
 */
bigmap_status bigmap_add_map(bigmap_map* map, bigmap_map* parent);

/* Appends rows. The value at (r, c) is at values + r * row_stride + c * column_stride, in bytes;
 * strides may be negative. Every block must have the same number of columns. */
bigmap_status bigmap_add_rows(bigmap_map* map, const void* values, bigmap_type type, int64_t rows,
                              int64_t columns, int64_t row_stride, int64_t column_stride);

/* Appends compressed sparse rows: row r has values[k] in column indices[k], counted from 0, for
 * starts[r] <= k < starts[r + 1]. `indices` and `starts` are both of `index_type`. */
bigmap_status bigmap_add_sparse_rows(bigmap_map* map, const void* values, bigmap_type type,
                                     const void* indices, const void* starts,
                                     bigmap_type index_type, int64_t rows, int64_t columns);

/* Names for the columns, and ids for the rows, of all appended blocks together. Without ids, rows
 * are numbered from 0. */
bigmap_status bigmap_set_column_names(bigmap_map* map, const char* const* names, int64_t count);
bigmap_status bigmap_set_ids(bigmap_map* map, const char* const* ids, int64_t count);

/* A column that is kept but not mapped, with a value for each row. NULL or NaN is a missing value.
 * The option "labels" may name it. */
bigmap_status bigmap_add_text_annotation(bigmap_map* map, const char* name,
                                         const char* const* values, int64_t count);
bigmap_status bigmap_add_number_annotation(bigmap_map* map, const char* name, const double* values,
                                           int64_t count);

/* Starting positions, laid out as for bigmap_add_rows, in place of the option "init". */
bigmap_status bigmap_set_init(bigmap_map* map, const void* values, bigmap_type type, int64_t rows,
                              int64_t columns, int64_t row_stride, int64_t column_stride);

/* ---- Jobs ----
 * A bigmap_start_* call launches workers and returns. The host then drives the job to its end with
 * bigmap_advance or bigmap_wait. A handle has one job at a time. Run, cluster, name and transform
 * write the handle's map; the others read the commit that it shows, and write their file whole or
 * not at all. */

/* On a new map: imports, maps and clusters. On a stored one: resumes, and there the options
 * "rounds" and "steps" add that many more. */
bigmap_status bigmap_start_run(bigmap_map* map);

/* Clusters again with the clustering options now set; the others keep their stored values. */
bigmap_status bigmap_start_cluster(bigmap_map* map);

/* Gives the rows of clusters[i] the name names[i]; a NULL or empty one takes their name away. The
 * option "names" may give a file of more. Rows keep their names, as the annotation "name", through
 * any later clustering. */
bigmap_status bigmap_start_name(bigmap_map* map, const int32_t* clusters, const char* const* names,
                                int64_t count);

/* Places the input of the new handle `rows` on the finished map `reference`, which may be closed
 * once this returns. `rows` then has "embedding", "basins" and "clusters", and with the option
 * "transfer" the annotations NAME_predicted, NAME_confidence and "novelty". */
bigmap_status bigmap_start_transform(bigmap_map* rows, bigmap_map* reference);

/* Writes an array or table; the extension of `path` chooses the format, and "-" is CSV on standard
 * output. A NULL array means "points". */
bigmap_status bigmap_start_export(bigmap_map* map, const char* array, const char* path);

/* As bigmap_start_export, for a table such as "markers", "medians", "abundance" or "summary", but
 * into bigmap_result: {"columns": their names, "types": such as "int64", "float32" or "text",
 * "values": a list for each column}. A missing number is null. */
bigmap_status bigmap_start_table(bigmap_map* map, const char* table);

/* Draws the picture `kind` as .png, .svg or .pdf. */
bigmap_status bigmap_start_plot(bigmap_map* map, const char* kind, const char* path);

/* Writes one interactive HTML page. */
bigmap_status bigmap_start_report(bigmap_map* map, const char* path);

/* Measures the map's quality; bigmap_result then has the figures. */
bigmap_status bigmap_start_assess(bigmap_map* map);

/* Checks every block of the map against its checksum. */
bigmap_status bigmap_start_verify(bigmap_map* map);

/* Advances the job for about `seconds` at most, and sets *more to 1 while work is left. Between
 * calls the workers finish their epoch and wait. Any status but BIGMAP_OK ends the job. */
bigmap_status bigmap_advance(bigmap_map* map, double seconds, int32_t* more);

/* Advances the job until it ends. */
bigmap_status bigmap_wait(bigmap_map* map);

/* Asks the job to commit and stop. Keep advancing it: within a second plus one commit it ends with
 * BIGMAP_CANCELLED. Without a job this does nothing. */
void bigmap_cancel(bigmap_map* map);

/* Where the job is: a static name for its stage, the share of that stage done, and the last cost
 * (NaN where the stage has none). Each pointer may be NULL. */
bigmap_status bigmap_progress(bigmap_map* map, const char** stage, double* fraction, double* cost);

/* What the handle's jobs have had to say so far, oldest first. */
enum { BIGMAP_NOTE = 0, BIGMAP_WARNING = 1 };
bigmap_status bigmap_message_count(bigmap_map* map, int64_t* count);
bigmap_status bigmap_message(bigmap_map* map, int64_t index, int32_t* level, char* buffer,
                             int64_t capacity, int64_t* length);

/* ---- Results ---- */

/* A JSON object that describes the map: "rows", "columns", "finished", "basins", "clusters",
 * "options", "arrays" and more. A non-NULL `key`, such as "rows" or "options/perplexity", gives
 * that value alone, a string without its quotes. */
bigmap_status bigmap_info(bigmap_map* map, const char* key, char* buffer, int64_t capacity,
                          int64_t* length);

/* The JSON object that the last job gave, read like bigmap_info. */
bigmap_status bigmap_result(bigmap_map* map, const char* key, char* buffer, int64_t capacity,
                            int64_t* length);

/* Arrays, for n rows, a map of d dimensions and a grid of g nodes an axis:
 *   embedding                    n x d
 *   layers                       n x (layers * d)
 *   clusters, basins             n x 1
 *   density, cell_basins         g x g, or g x g*g in 3-D; the first index is x
 *   grid                         g x d
 *   precisions, kde_precisions   n x 1
 *   data, prepared               the imported values; the matrix that was mapped
 *   neighbours                   n x k, row numbers from 0, nearest first
 *   start                        n x d, unless the start was random
 *   peaks                        for each basin its peak's position, then the density there
 *   basin_clusters               each basin's cluster
 *   spillover                    the matrix of an FCS file
 *   confidence                   n x 1, from 0 to 1: how surely each row belongs to its cluster
 *   trace, merges, levels        tables, whose columns bigmap_read_column_names names
 *   ids                          n x 1, text
 *   names                        text: each cluster's name, or an empty string
 *   annotation_names             text
 *   annotations/NAME             n x 1, text or numbers
 * bigmap_shape gives the stored type and the size of one; each pointer may be NULL. */
bigmap_status bigmap_shape(bigmap_map* map, const char* array, bigmap_type* type, int64_t* rows,
                           int64_t* columns);

/* Copies `rows` rows of a numeric array, from row `first` on, converted to `type` and laid out as
 * for bigmap_add_rows. A value that an integer `type` cannot hold is an error. */
bigmap_status bigmap_read(bigmap_map* map, const char* array, int64_t first, int64_t rows,
                          void* values, bigmap_type type, int64_t row_stride,
                          int64_t column_stride);

/* Copies rows of a text array one after another, each ending in NUL; a missing value is empty. */
bigmap_status bigmap_read_text(bigmap_map* map, const char* array, int64_t first, int64_t rows,
                               char* buffer, int64_t capacity, int64_t* length);

/* Copies the column names of "data" or of a table in the same way. */
bigmap_status bigmap_read_column_names(bigmap_map* map, const char* array, char* buffer,
                                       int64_t capacity, int64_t* length);

#ifdef __cplusplus
}
#endif

#endif
