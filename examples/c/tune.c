/* Moves a low-pass filter's half-power frequency to 800 Hz, by Newton's method on one resistor. */

#include <complex.h>
#include <math.h>
#include <stdio.h>

#include "lowpass.h"

int main(void) {
  static lowpass_workspace work;
  const double hertz = 800;
  double complex gain, slopes[lowpass_parameter_count];

  lowpass_init(&work);
  for (int step = 0; step < 20; ++step) {
    if (lowpass_jacobian(&work, 1, &hertz, (double*)&gain, (double*)slopes, NULL) > 0) {
      fprintf(stderr, "the result is doubted\n");
      return 1;
    }
    const double ohms = lowpass_get(&work, lowpass_p_R1);
    const double excess = creal(gain * conj(gain)) - 0.5;
    printf("%s = %9.3f ohms: %.4f dB\n", lowpass_parameter_names[lowpass_p_R1], ohms,
           20 * log10(cabs(gain)));
    if (fabs(excess) < 1e-12) return 0;
    lowpass_set(&work, lowpass_p_R1,
                ohms - excess / (2 * creal(conj(gain) * slopes[lowpass_p_R1])));
  }
  return 1;
}
