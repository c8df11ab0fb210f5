#pragma once

// The fixed text of generated C, for `fill`. What the header declares must never change.

#include <array>
#include <string_view>

namespace jomega::backends::c {

constexpr std::string_view banner = R"(/* ${title}
 * ${origin}${held}
 */
)";

constexpr std::string_view header = R"(
#ifndef @_INCLUDED
#define @_INCLUDED

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

enum {
  /* The outputs. */
${output_indices}  @_output_count = ${output_count},

  /* The parameters. */
${parameter_indices}  @_parameter_count = ${parameter_count}
};

/* The names as the deck has them, each list ended by NULL. */
extern const char *const @_output_names[];
extern const char *const @_parameter_names[];
/* A default is NaN if the deck gives no value. */
extern const double @_defaults[];
/* 1 for a parameter that follows a formula in the others, until it is set. */
extern const unsigned char @_derived[];

/* One set of values and the room to evaluate it, in ${kilobytes} kB. Use one on each thread. It may be
 * copied. Its members are private. */
typedef struct @_workspace {
  double scratch[${row_count} * ${lanes} + 7];
  double known[${known_count}];
  unsigned char started, prepared, usable;
} @_workspace;

/* Gives every parameter its default. Call it first. */
void @_init(@_workspace *work);

/* Changes a value. NaN returns a derived parameter to its formula. */
void @_set(@_workspace *work, int index, double value);

/* A parameter's present value; for a derived one that is not set, what its formula gives. */
double @_get(@_workspace *work, int index);

/* Does the work that is the same at every frequency. The functions below call it when a value has
 * changed. It returns 0, and every point is doubted, if a value is missing or is not finite, if an
 * index was out of range, or if no operating point was found. */
int @_prepare(@_workspace *work);

/* A complex number is two doubles, as in C's double complex and C++'s std::complex<double>.
 *
 * Each function below fills results[count][output_count] and returns the number of doubted points.
 * At such a point digits may have been lost, and the results must not be used. doubted[count] is
 * set to 1 for those and to 0 for the others; it may be NULL. */

/* At s = j 2 pi hertz[point]. */
size_t @_sweep(
    @_workspace *work, size_t count, const double *hertz, double *results,
    unsigned char *doubted);

/* At the complex frequencies s[point], in rad/s. */
size_t @_evaluate(
    @_workspace *work, size_t count, const double *s, double *results,
    unsigned char *doubted);
${derivative_declarations}
#ifdef __cplusplus
}
#endif

#endif
)";

constexpr std::string_view derivative_declarations = R"(
/* A sweep, and the complex derivatives[count][output_count][parameter_count] of its results. */
size_t @_jacobian(
    @_workspace *work, size_t count, const double *hertz, double *results,
    double *derivatives, unsigned char *doubted);

/* A sweep, and the real derivatives[parameter_count] of the sum of Re(weights * results) over all
 * points and outputs. The weights are laid out as the results are. */
size_t @_gradient(
    @_workspace *work, size_t count, const double *hertz, const double *weights,
    double *results, double *derivatives, unsigned char *doubted);
)";

constexpr std::string_view preamble = R"c(
#include <float.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

#if defined(FLT_EVAL_METHOD) && FLT_EVAL_METHOD == 2
#error "Compile this file with -msse2 -mfpmath=sse: it relies on each double being rounded as one."
#endif
#if defined(__FAST_MATH__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "Compile this file without -ffast-math: the doubt flags rely on IEEE arithmetic."
#endif

#if defined(__cplusplus) || defined(_MSC_VER)
#define @_RESTRICT __restrict
#else
#define @_RESTRICT restrict
#endif

/* Kernels stay apart, so that they compile quickly, and use fused multiply-adds and full vectors. */
#if defined(__clang__) && __clang_major__ >= 11 && defined(__AVX512F__)
#pragma clang diagnostic ignored "-Wpass-failed"
#define @_KERNEL __attribute__((noinline, min_vector_width(512)))
#define @_WIDE _Pragma("clang loop vectorize_width(8) interleave_count(1)")
#elif defined(__clang__) || defined(__INTEL_COMPILER) || defined(__NVCOMPILER)
#define @_KERNEL __attribute__((noinline))
#elif defined(__GNUC__) && __GNUC__ >= 8 && defined(__AVX512F__)
#define @_KERNEL \
  __attribute__((noinline, optimize("fp-contract=fast"), target("prefer-vector-width=512")))
#elif defined(__GNUC__)
#define @_KERNEL __attribute__((noinline, optimize("fp-contract=fast")))
#else
#define @_KERNEL
#endif
#ifndef @_WIDE
#define @_WIDE
#endif

${tables}
/* Points go through the code ${lanes} at a time. c holds what is known before s is: the parameters as
 * they were set, and then what is prepared from them. A row of w holds one value at each of the
 * points: s is in rows 0 and 1, and the results follow the row of the doubt. */
enum { @_lanes = ${lanes}, @_doubt_row = ${doubt_row} };
typedef double @_row[@_lanes];

/* The rows start on a cache line. */
static @_row *@_rows(@_workspace *work) {
  return (@_row *)(work->scratch + (64 - (uintptr_t)work->scratch % 64) % 64 / 8);
}
)c";

constexpr std::string_view table_loop = R"(
${constants}
/* Runs a table. A step is its case, the row d of its result, and its operands x, y and z. A complex
 * value takes its row and the next. */
@_KERNEL static void @_run(
    const int32_t *step, size_t size, double *c, @_row *w) {
  const int32_t *const end = step + size;
  double re[@_lanes], im[@_lanes];
  int k, n;
  while (step != end) {
    const int32_t which = step[0], d = step[1], x = step[2], y = step[3], z = step[4];
    step += 5;
    switch (which) {
      case 0:
        c[d] = w[x][0];
        continue;
      case 1: /* Z plus, or minus, the products of the y pairs of rows that follow the step. */
      case 2:
        for (k = 0; k < @_lanes; ++k) re[k] = im[k] = 0;
        for (n = 0; n < y; ++n, step += 2) {
          const double *const a = w[step[0]], *const ai = w[step[0] + 1];
          const double *const b = w[step[1]], *const bi = w[step[1] + 1];
          for (k = 0; k < @_lanes; ++k) {
            re[k] = re[k] + a[k] * b[k] - ai[k] * bi[k];
            im[k] = im[k] + a[k] * bi[k] + ai[k] * b[k];
          }
        }
        for (k = 0; k < @_lanes; ++k) {
          const double sign = which == 1 ? 1.0 : -1.0;
          re[k] = w[z][k] + sign * re[k];
          im[k] = w[z + 1][k] + sign * im[k];
        }
        memcpy(w[d + 1], im, sizeof im);
        break;
      case 3: /* Z + X Y in double-double. Each product is an fma, which no compiler fuses further. */
        for (k = 0; k < @_lanes; ++k) {
          const double a = w[x][k], b = w[y][k], product = fma(a, b, 0.0);
          const double rest = fma(w[x + 1][k], b, fma(a, w[y + 1][k], fma(a, b, -product)));
          const double sum = product + w[z][k], taken = sum - product;
          const double low = (((product - (sum - taken)) + (w[z][k] - taken)) + w[z + 1][k]) + rest;
          re[k] = sum + low;
          im[k] = low - (re[k] - sum);
        }
        memcpy(w[d + 1], im, sizeof im);
        break;
${cases}      default:
        continue;
    }
    memcpy(w[d], re, sizeof re);
  }
}
)";

constexpr std::string_view real_case = R"(      case ${number}:
        for (k = 0; k < @_lanes; ++k) re[k] = ${re};
        break;
)";

constexpr std::string_view complex_case = R"(      case ${number}:
        for (k = 0; k < @_lanes; ++k) {
          re[k] = ${re};
          im[k] = ${im};
        }
        memcpy(w[d + 1], im, sizeof im);
        break;
)";

constexpr std::string_view held =
    "\n * It holds one operating point: changing a value does not move the bias.";

constexpr std::string_view settle = R"(
${bias_tables}
/* Finds the operating point by Newton's method, from the nominal one. Where that fails, the values
 * move there in stages; `rest` is the share of the way that is left. Returns 1 if it is found. */
static double @_settle(@_workspace *work) {
  double *const c = work->known, *const state = c + ${state}, *const kept = c + ${kept};
  double rest = 1, stride = 1;
  int stage, k;
  memcpy(kept, @_start, sizeof @_start);
  for (stage = 0; stage < ${most_stages} && rest > 0; ++stage) {
    c[${rest}] = rest > stride ? rest - stride : 0;
    memcpy(state, kept, sizeof @_start);
    for (k = 0; k < ${most_steps}; ++k) {
      @_newton_kernel(work);
      memcpy(state, c + ${next}, sizeof @_start);
      if (!(c[${length}] > 1)) break;
    }
    stride = (rest - c[${rest}]) * (c[${length}] <= 1 ? 2 : 0.25);
    if (!(c[${length}] <= 1)) continue;
    memcpy(kept, state, sizeof @_start);
    rest = c[${rest}];
  }
  @_bias_kernel(work);
  for (k = 0; k < ${followed_count} && rest > 0; ++k) c[${followed} + k] = (double)NAN;
  return rest > 0 ? 0 : 1;
}
)";

/// The outcome is -1 until the operating point has been sought.
constexpr std::array<std::array<std::string_view, 2>, 4> bias_lines{{
    {"init_bias", "  work->known[${outcome}] = -1;\n"},
    {"set_bias", "    if (@_moves[index]) work->known[${outcome}] = -1;\n"},
    {"prepare_bias",
     "  if (work->known[${outcome}] < 0) work->known[${outcome}] = @_settle(work);\n"},
    {"has_bias", " && work->known[${outcome}] > 0"},
}};

constexpr std::string_view entry_points = R"(
void @_init(@_workspace *work) {
  int k;
  for (k = 0; k < @_parameter_count; ++k)
    work->known[k] = @_derived[k] ? (double)NAN : @_defaults[k];
  work->started = 1;
${init_bias}  work->prepared = 0;
}

void @_set(@_workspace *work, int index, double value) {
  if (index >= 0 && index < @_parameter_count) {
    work->known[index] = value;
${set_bias}  } else {
    work->started = 0;
  }
  work->prepared = 0;
}

double @_get(@_workspace *work, int index) {
  if (index < 0 || index >= @_parameter_count) return (double)NAN;
  if (@_places[index] != index) @_prepare(work);
  return work->known[@_places[index]];
}

int @_prepare(@_workspace *work) {
  int k;
  if (work->prepared) return work->usable;
${prepare_bias}  @_prepare_kernel(work);
  /* The first value that is prepared counts the symbols that are needed and have no value. */
  work->usable = work->started && work->known[${missing_place}] <= 0${has_bias};
  work->prepared = 1;
  for (k = 0; k < @_parameter_count; ++k) {
    const double value = work->known[k], usual = @_derived[k] ? (double)NAN : @_defaults[k];
    if (isnan(value) && isnan(usual)) continue;
    if (!isfinite(value)) work->usable = 0;
  }
  return work->usable;
}

/* Fills rows 0 and 1 from `hertz`, or else from `s`, and returns the number of points taken. Spare
 * lanes repeat the last of them. */
static int @_load(
    @_workspace *work, size_t first, size_t count, const double *hertz, const double *s) {
  @_row *const w = @_rows(work);
  const int n = count - first < (size_t)@_lanes ? (int)(count - first) : (int)@_lanes;
  int k;
  for (k = 0; k < @_lanes; ++k) {
    const size_t point = first + (size_t)(k < n ? k : n - 1);
    w[0][k] = hertz ? 0.0 : s[2 * point];
    w[1][k] = hertz ? hertz[point] : s[2 * point + 1];
  }
  /* The double nearest to 2 pi f. */
  for (k = 0; hertz && k < @_lanes; ++k)
    w[1][k] = fma(6.283185307179586, w[1][k], 2.4492935982947064e-16 * w[1][k]);
  return n;
}

/* Copies `width` rows to n points of an array. */
static void @_store(
    @_workspace *work, size_t row, size_t width, size_t first, int n, double *array) {
  @_row *const w = @_rows(work) + row;
  size_t column;
  int k;
  for (k = 0, array += first * width; k < n; ++k, array += width) {
    for (column = 0; column < width; ++column) array[column] = w[column][k];
  }
}

/* How many of n points are doubted. */
static size_t @_doubts(@_workspace *work, int n) {
  const double *const doubt = @_rows(work)[@_doubt_row];
  size_t doubts = 0;
  int k;
  for (k = 0; k < n; ++k) doubts += !(doubt[k] <= 1.0);
  return work->usable ? doubts : (size_t)n;
}

/* Hands over the results and the flags of n points, and returns how many are doubted. */
static size_t @_collect(
    @_workspace *work, size_t first, int n, double *results, unsigned char *doubted) {
  const double *const doubt = @_rows(work)[@_doubt_row];
  int k;
  @_store(work, @_doubt_row + 1, 2 * @_output_count, first, n, results);
  for (k = 0; doubted && k < n; ++k)
    doubted[first + (size_t)k] = !(doubt[k] <= 1.0 && work->usable);
  return @_doubts(work, n);
}

size_t @_sweep(
    @_workspace *work, size_t count, const double *hertz, double *results,
    unsigned char *doubted) {
  size_t first, doubts = 0;
  @_prepare(work);
  for (first = 0; first < count; first += @_lanes) {
    const int n = @_load(work, first, count, hertz, NULL);
    @_${sweep_kernel}_kernel(work);
${mend}    doubts += @_collect(work, first, n, results, doubted);
  }
  return doubts;
}

size_t @_evaluate(
    @_workspace *work, size_t count, const double *s, double *results,
    unsigned char *doubted) {
  size_t first, doubts = 0;
  @_prepare(work);
  for (first = 0; first < count; first += @_lanes) {
    const int n = @_load(work, first, count, NULL, s);
    @_general_kernel(work);
${mend}    doubts += @_collect(work, first, n, results, doubted);
  }
  return doubts;
}
)";

constexpr std::string_view mend =
    "    if (@_doubts(work, n) > 0 && work->usable) @_${kernel}_kernel(work);\n";

constexpr std::string_view derivatives = R"(
size_t @_jacobian(
    @_workspace *work, size_t count, const double *hertz, double *results,
    double *derivatives, unsigned char *doubted) {
  const size_t parts = 2 * @_output_count;
  size_t first, doubts = 0;
  @_prepare(work);
  for (first = 0; first < count; first += @_lanes) {
    const int n = @_load(work, first, count, hertz, NULL);
    @_jacobian_kernel(work);
${mend_jacobian}    @_store(work, @_doubt_row + 1 + parts, parts * @_parameter_count, first, n, derivatives);
    doubts += @_collect(work, first, n, results, doubted);
  }
  return doubts;
}

size_t @_gradient(
    @_workspace *work, size_t count, const double *hertz, const double *weights,
    double *results, double *derivatives, unsigned char *doubted) {
  @_row *const w = @_rows(work);
  const size_t parts = 2 * @_output_count;
  size_t first, part, doubts = 0;
  int k, index;
  @_prepare(work);
  for (index = 0; index < @_parameter_count; ++index) derivatives[index] = 0;
  for (first = 0; first < count; first += @_lanes) {
    const int n = @_load(work, first, count, hertz, NULL);
    for (k = 0; k < @_lanes; ++k) {
      for (part = 0; part < parts; ++part)
        w[2 + part][k] = k < n ? weights[(first + (size_t)k) * parts + part] : 0.0;
    }
    @_gradient_kernel(work);
${mend_gradient}    for (index = 0; index < @_parameter_count; ++index) {
      const double *const terms = w[@_doubt_row + 1 + parts + (size_t)index];
      double sum = 0;
      for (k = 0; k < n; ++k) sum += terms[k];
      derivatives[index] += sum;
    }
    doubts += @_collect(work, first, n, results, doubted);
  }
  return doubts;
}
)";

constexpr std::string_view driver = R"(
/* The driver reads frequencies in hertz, one a line, and prints the outputs as CSV. A doubted point
 * is printed as nan, and the exit status is then 1. */

#include <stdio.h>
#include <stdlib.h>

${columns}
/* With no more digits than it takes to read back the same. */
static void @_print_number(const char *before, double number) {
  char text[40];
  int digits = 15;
  do {
    snprintf(text, sizeof text, "%.*g", digits, number + 0.0);
  } while (digits++ < 17 && strtod(text, NULL) != number);
  printf("%s%s", before, text);
}

/* Returns the number of doubted points. */
static size_t @_print_points(@_workspace *work, size_t count, const double *hertz) {
  static double results[2 * @_output_count * ${lanes}];
  unsigned char doubted[${lanes}];
  const size_t parts = 2 * @_output_count;
  const size_t doubts = @_sweep(work, count, hertz, results, doubted);
  size_t point, part;
  for (point = 0; point < count; ++point) {
    @_print_number("", hertz[point]);
    for (part = 0; part < parts; ++part)
      @_print_number(",", doubted[point] ? (double)NAN : results[point * parts + part]);
    putchar('\n');
    if (doubted[point]) fprintf(stderr, "@: the point at %.12g Hz is doubted\n", hertz[point]);
  }
  return doubts;
}

int main(void) {
  static @_workspace work;
  double hertz[${lanes}] = {0};
  char line[256], *end;
  size_t k, count = 0, faults = 0;
  unsigned long lines = 0;
  @_init(&work);
  for (k = 0; @_columns[k]; ++k) printf("%s%s", k ? "," : "", @_columns[k]);
  putchar('\n');
  while (fgets(line, sizeof line, stdin)) {
    const int whole = strlen(line) + 1 < sizeof line;
    ++lines;
    if (whole && line[strspn(line, " \t\r\n")] == '\0') continue;
    hertz[count] = strtod(line, &end);
    if (!whole || end[strspn(end, " \t\r\n")] != '\0' || !isfinite(hertz[count])) {
      fprintf(stderr, "@: line %lu is not a frequency, such as 1.5e3\n", lines);
      ++faults;
      break;
    }
    if (++count == ${lanes}) {
      faults += @_print_points(&work, count, hertz);
      count = 0;
    }
  }
  faults += @_print_points(&work, count, hertz);
  return faults > 0 || ferror(stdin) || fflush(stdout) != 0 || ferror(stdout);
}
)";

}  // namespace jomega::backends::c
