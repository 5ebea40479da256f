/* bigmap.h as .Call routines. The R code gives every argument the type that is read here. */
#define R_NO_REMAP
#include <R_ext/Rdynload.h>
#include <Rinternals.h>
#include <bigmap.h>
#include <langinfo.h>
#include <limits.h>
#include <string.h>

/* Rows cross in blocks of about this many values, so that Ctrl-C is seen between them. */
#define BLOCK_VALUES (1 << 22)

static SEXP r_string(const char* text) { return Rf_ScalarString(Rf_mkCharCE(text, CE_UTF8)); }

static const char* c_string(SEXP strings, R_xlen_t index) {
  if (index >= Rf_xlength(strings) || STRING_ELT(strings, index) == NA_STRING) return NULL;
  SEXP text = STRING_ELT(strings, index);
  /* From the C locale, as in most containers, R would translate the byte 0xC3 to "<c3>". */
  const int is_c_locale = !strcmp(nl_langinfo(CODESET), "ANSI_X3.4-1968");
  return is_c_locale && Rf_getCharCE(text) == CE_NATIVE ? CHAR(text) : Rf_translateCharUTF8(text);
}

static const char** c_strings(SEXP strings) {
  const char** all = (const char**)R_alloc(Rf_xlength(strings) + 1, sizeof(char*));
  for (R_xlen_t i = 0; i < Rf_xlength(strings); ++i) all[i] = c_string(strings, i);
  return all;
}

static bigmap_map* map_of(SEXP handle) { return R_ExternalPtrAddr(handle); }

/* Hands a failure to fail() in R/handle.R, which does not return. */
static SEXP check(bigmap_status status) {
  if (status == BIGMAP_OK) return R_NilValue;
  SEXP message = PROTECT(r_string(bigmap_error()));
  SEXP code = PROTECT(Rf_ScalarInteger(status));
  SEXP call = PROTECT(Rf_lang3(Rf_install("fail"), code, message));
  Rf_eval(call, R_FindNamespace(PROTECT(Rf_mkString("bigmap"))));
  UNPROTECT(4);
  return R_NilValue;
}

static SEXP close_map(SEXP handle) {
  bigmap_close(map_of(handle));
  R_ClearExternalPtr(handle);
  return R_NilValue;
}

static void finalize(SEXP handle) { close_map(handle); }

static SEXP open_map(SEXP path, SEXP create) {
  bigmap_map* map = NULL;
  check((Rf_asLogical(create) ? bigmap_create : bigmap_open)(c_string(path, 0), &map));
  SEXP handle = PROTECT(R_MakeExternalPtr(map, R_NilValue, R_NilValue));
  R_RegisterCFinalizer(handle, finalize);
  UNPROTECT(1);
  return handle;
}

static SEXP option_field(SEXP field) {
  SEXP values = PROTECT(Rf_allocVector(STRSXP, bigmap_option_count()));
  for (int32_t i = 0; i < bigmap_option_count(); ++i) {
    SET_STRING_ELT(values, i, Rf_mkCharCE(bigmap_option_field(i, c_string(field, 0)), CE_UTF8));
  }
  UNPROTECT(1);
  return values;
}

static SEXP set_option(SEXP handle, SEXP name, SEXP value) {
  return check(bigmap_set(map_of(handle), c_string(name, 0), c_string(value, 0)));
}

static SEXP add_file(SEXP handle, SEXP path) {
  return check(bigmap_add_file(map_of(handle), c_string(path, 0)));
}

static SEXP add_rows(SEXP handle, SEXP matrix) {
  const int real = Rf_isReal(matrix);
  const char* values = real ? (const char*)REAL_RO(matrix) : (const char*)INTEGER_RO(matrix);
  const int64_t size = real ? sizeof(double) : sizeof(int);
  const int64_t rows = Rf_nrows(matrix), columns = Rf_ncols(matrix);
  const int64_t step = BLOCK_VALUES / (columns + 1) + 1;
  for (int64_t first = 0; first == 0 || first < rows; first += step) {
    check(bigmap_add_rows(map_of(handle), values + first * size,
                          real ? BIGMAP_FLOAT64 : BIGMAP_INT32,
                          rows - first < step ? rows - first : step, columns, size, rows * size));
    R_CheckUserInterrupt();
  }
  return R_NilValue;
}

static SEXP add_sparse_rows(SEXP handle, SEXP values, SEXP indices, SEXP starts, SEXP columns) {
  return check(bigmap_add_sparse_rows(map_of(handle), REAL_RO(values), BIGMAP_FLOAT64,
                                      INTEGER_RO(indices), INTEGER_RO(starts), BIGMAP_INT32,
                                      Rf_xlength(starts) - 1, Rf_asInteger(columns)));
}

static SEXP set_column_names(SEXP handle, SEXP names) {
  return check(bigmap_set_column_names(map_of(handle), c_strings(names), Rf_xlength(names)));
}

static SEXP set_ids(SEXP handle, SEXP ids) {
  return check(bigmap_set_ids(map_of(handle), c_strings(ids), Rf_xlength(ids)));
}

static SEXP add_text_annotation(SEXP handle, SEXP name, SEXP values) {
  return check(bigmap_add_text_annotation(map_of(handle), c_string(name, 0), c_strings(values),
                                          Rf_xlength(values)));
}

static SEXP set_init(SEXP handle, SEXP matrix) {
  const int64_t rows = Rf_nrows(matrix), size = sizeof(double);
  return check(bigmap_set_init(map_of(handle), REAL_RO(matrix), BIGMAP_FLOAT64, rows,
                               Rf_ncols(matrix), size, rows * size));
}

/* `subject` is the reference of a transform, the array of an export, the kind of a plot, or the
 * clusters to name; `file` then has their names. */
static SEXP start(SEXP handle, SEXP name, SEXP subject, SEXP file) {
  bigmap_map* map = map_of(handle);
  const char *job = c_string(name, 0), *path = c_string(file, 0);
  if (!strcmp(job, "run")) return check(bigmap_start_run(map));
  if (!strcmp(job, "cluster")) return check(bigmap_start_cluster(map));
  if (!strcmp(job, "name")) {
    return check(bigmap_start_name(map, INTEGER_RO(subject), c_strings(file), Rf_xlength(subject)));
  }
  if (!strcmp(job, "table")) return check(bigmap_start_table(map, c_string(subject, 0)));
  if (!strcmp(job, "transform")) return check(bigmap_start_transform(map, map_of(subject)));
  if (!strcmp(job, "export")) return check(bigmap_start_export(map, c_string(subject, 0), path));
  if (!strcmp(job, "plot")) return check(bigmap_start_plot(map, c_string(subject, 0), path));
  if (!strcmp(job, "report")) return check(bigmap_start_report(map, path));
  return check(bigmap_start_assess(map));
}

static SEXP advance(SEXP handle, SEXP seconds) {
  int32_t more = 0;
  R_CheckUserInterrupt();
  check(bigmap_advance(map_of(handle), Rf_asReal(seconds), &more));
  return Rf_ScalarLogical(more);
}

/* Has any job commit and end. Its status adds nothing to whatever made R leave it. */
static SEXP stop_job(SEXP handle) {
  bigmap_cancel(map_of(handle));
  bigmap_wait(map_of(handle));
  return R_NilValue;
}

static SEXP progress(SEXP handle) {
  const char* stage = "";
  double fraction = 0;
  check(bigmap_progress(map_of(handle), &stage, &fraction, NULL));
  const char* names[] = {"stage", "fraction", ""};
  SEXP state = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(state, 0, r_string(stage));
  SET_VECTOR_ELT(state, 1, Rf_ScalarReal(fraction));
  UNPROTECT(1);
  return state;
}

/* The message at `index`, from 0, or NULL if there is none yet. */
static SEXP message_at(SEXP handle, SEXP index) {
  int64_t count = 0, length = 0;
  int32_t level = BIGMAP_NOTE;
  check(bigmap_message_count(map_of(handle), &count));
  if (Rf_asInteger(index) >= count) return R_NilValue;
  check(bigmap_message(map_of(handle), Rf_asInteger(index), &level, NULL, 0, &length));
  char* text = R_alloc(length, 1);
  check(bigmap_message(map_of(handle), Rf_asInteger(index), &level, text, length, &length));
  const char* names[] = {"text", "warning", ""};
  SEXP message = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(message, 0, r_string(text));
  SET_VECTOR_ELT(message, 1, Rf_ScalarLogical(level == BIGMAP_WARNING));
  UNPROTECT(1);
  return message;
}

typedef bigmap_status TextCall(bigmap_map*, const char*, char*, int64_t, int64_t*);

static SEXP strings_from(TextCall* call, bigmap_map* map, const char* key) {
  int64_t length = 0;
  check(call(map, key, NULL, 0, &length));
  char* text = R_alloc(length + 1, 1);
  check(call(map, key, text, length, &length));
  R_xlen_t count = 0;
  for (int64_t i = 0; i < length; ++i) count += text[i] == '\0';
  SEXP strings = PROTECT(Rf_allocVector(STRSXP, count));
  for (R_xlen_t i = 0; i < count; ++i, text += strlen(text) + 1) {
    SET_STRING_ELT(strings, i, Rf_mkCharCE(text, CE_UTF8));
  }
  UNPROTECT(1);
  return strings;
}

static SEXP info(SEXP handle) { return strings_from(bigmap_info, map_of(handle), NULL); }

static SEXP result(SEXP handle) { return strings_from(bigmap_result, map_of(handle), NULL); }

static SEXP read_column_names(SEXP handle, SEXP array) {
  return strings_from(bigmap_read_column_names, map_of(handle), c_string(array, 0));
}

static bigmap_status read_all_text(bigmap_map* map, const char* array, char* buffer,
                                   int64_t capacity, int64_t* length) {
  int64_t rows = 0;
  check(bigmap_shape(map, array, NULL, &rows, NULL));
  return bigmap_read_text(map, array, 0, rows, buffer, capacity, length);
}

static SEXP read_array(SEXP handle, SEXP name) {
  bigmap_map* map = map_of(handle);
  const char* array = c_string(name, 0);
  bigmap_type type = 0;
  int64_t rows = 0, columns = 0;
  check(bigmap_shape(map, array, &type, &rows, &columns));
  if (type == BIGMAP_TEXT) return strings_from(read_all_text, map, array);
  if (rows > INT_MAX || columns > INT_MAX) Rf_error("%s is too large for an R matrix", array);

  const int whole = type <= BIGMAP_INT32;
  const int64_t size = whole ? sizeof(int) : sizeof(double);
  SEXP matrix = PROTECT(Rf_allocMatrix(whole ? INTSXP : REALSXP, (int)rows, (int)columns));
  check(bigmap_read(map, array, 0, rows, whole ? (void*)INTEGER(matrix) : (void*)REAL(matrix),
                    whole ? BIGMAP_INT32 : BIGMAP_FLOAT64, size, rows * size));
  UNPROTECT(1);
  return matrix;
}

#define ROUTINE(name, arguments) \
  { #name, (DL_FUNC)(void (*)(void))name, arguments }

void R_init_bigmap(DllInfo* library) {
  static const R_CallMethodDef routines[] = {ROUTINE(open_map, 2),
                                             ROUTINE(close_map, 1),
                                             ROUTINE(option_field, 1),
                                             ROUTINE(set_option, 3),
                                             ROUTINE(add_file, 2),
                                             ROUTINE(add_rows, 2),
                                             ROUTINE(add_sparse_rows, 5),
                                             ROUTINE(set_column_names, 2),
                                             ROUTINE(set_ids, 2),
                                             ROUTINE(add_text_annotation, 3),
                                             ROUTINE(set_init, 2),
                                             ROUTINE(start, 4),
                                             ROUTINE(advance, 2),
                                             ROUTINE(stop_job, 1),
                                             ROUTINE(progress, 1),
                                             ROUTINE(message_at, 2),
                                             ROUTINE(info, 1),
                                             ROUTINE(result, 1),
                                             ROUTINE(read_column_names, 2),
                                             ROUTINE(read_array, 2),
                                             {NULL, NULL, 0}};
  R_registerRoutines(library, NULL, routines, NULL, NULL);
  R_useDynamicSymbols(library, FALSE);
}
