/* Prints a deck's v(out) at 1 kHz for three values of R1. */

#include <jomega/jomega.h>
#include <stdio.h>
#include <stdlib.h>

static void check(jomega_status status) {
  if (status == JOMEGA_OK) return;
  fprintf(stderr, "%s\n", jomega_last_error());
  exit(status);
}

int main(int argc, char** argv) {
  const char* out = "v(out)";
  jomega_options options = JOMEGA_DEFAULT_OPTIONS;
  options.out = &out;
  options.out_count = 1;

  jomega_model* model;
  jomega_evaluator* evaluator;
  size_t r1;
  check(jomega_compile(argc > 1 ? argv[1] : "examples/sallen-key.cir", &options, &model));
  check(jomega_find_parameter(model, "R1", &r1));
  check(jomega_evaluator_new(model, 1, &evaluator));

  for (int ohms = 10000; ohms <= 12000; ohms += 1000) {
    const double hertz = 1e3;
    double result[2];
    check(jomega_set(evaluator, r1, ohms));
    check(jomega_sweep(evaluator, &hertz, 1, result));
    printf("%d %.15g %.15g\n", ohms, result[0], result[1]);
  }

  jomega_evaluator_free(evaluator);
  jomega_model_free(model);
  return 0;
}
