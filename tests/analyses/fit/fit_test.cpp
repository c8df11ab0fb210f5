#include "jomega/fit.h"

#include <doctest/doctest.h>

#include <cmath>

#include "frontend/netlist/files.h"
#include "support/files.h"

namespace jomega {
namespace {

using Complex = std::complex<double>;
using doctest::Contains;

Target table(std::string_view bytes, const TargetFormat& format = {}) {
  const ScratchFolder folder;
  folder.write("t.csv", bytes);
  return read_target(folder.path() + "/t.csv", format);
}

/// Every table has the same point last: -0.1j at 1500 Hz.
void check_point(const std::string& bytes, bool has_phase, const TargetFormat& format = {}) {
  CAPTURE(bytes);
  const Target target = table(bytes, format);
  CHECK(target.has_phase == has_phase);
  CHECK(target.values.size() == target.hertz.size());
  CHECK(std::abs(target.hertz.back() / 1500 - 1) < 1e-12);
  CHECK(std::abs(target.values.back() - (has_phase ? Complex(0, -0.1) : 0.1)) < 1e-12);
}

TEST_CASE("tables with phase") {
  for (const char* bytes : {
           "frequency,re(v(out)),im(v(out))\n1,nan,nan\n1500,0,-0.1\n",
           "Frequency (kHz);Gain (dB);Phase (\xb0)\r\n1,5;-20;-90\r\n;;\r\n",
           ("\xef\xbb\xbfsep=;\nBode plot\nPoints;1\n\nFreq [Hz];Mag [mV];Phase "
            "[deg]\n1.500,0;100;270"),
           "#, Frequency (Hz), Gain (dB), Phase (deg)\n1, 1.5E+03, -20, -90\nEND\n",
           "# f_MHz  mag  phase_rad\n 0.0015  0.1  -1.5707963267948966\n",
           "Frequency (Hz) Gain (dB) Phase (deg)\n1500 -20 -90\n",
           "Freq\tGain\tPhase\nkHz\tdB\tdeg\n1.5\t-20\t-90\n",
           "Freq.\tV(out)\n1.5e+03\t(-2.0e+01dB,-9.0e+01\xb0)\n",
           "Freq.\tV(out)\n1.5e+03\t0.0e+00,-1.0e-01\n",
           "frequency,vdb(out),phase\n\"1,500.0\",-20,-90\n",
           ("Phase (deg),Frequency,Gain,Note\n-90,1.5 kHz,\xe2\x88\x92"
            "20 dB,\"a, b\"\n"),
       }) {
    check_point(bytes, true);
  }
  check_point("7,1.5,20,-90\n", true, {.columns = {"skip", "khz", "loss", "deg"}});
}

TEST_CASE("tables of magnitudes") {
  for (const char* bytes :
       {"frequency,magnitude\n1500,0.1\n", "1500 0.1\n", "f,|H|\n1.5k,100m\n", "Hz,dB\n1500,-20",
        "frequency,v(out)\n1500,.1\n", "Frequency（kHz）,Gain（dB）\n１.５,-20\n",
        "FrequencyHz,GainDb\n1500,-20\n", "\"Frequency\n(Hz)\",\"Gain\n(dB)\"\n1500,-20\n",
        "freq (rad/s),abs(H)\n9424.77796076938,0.1"}) {
    check_point(bytes, false);
  }
  check_point("f;mag\n1.500;1e-1\n", false, {.decimal_mark = ','});
}

TEST_CASE("headings name the outputs") {
  const std::vector<std::string> due{"v(a,b)", "v(b)/i(R1)"};
  CHECK(table("frequency,\"re(v(a,b))\",\"im(v(a,b))\",re(v(b)/i(R1)),im(v(b)/i(R1))\n1,2,3,4,5")
            .outputs == due);
  CHECK(table("f,vdb(a,b),v(b)/i(R1) (dB)\n1,2,3").outputs == due);
}

TEST_CASE("what is ambiguous or broken is refused with its line") {
  for (const auto& entry : std::vector<std::pair<std::string, const char*>>{
           {"f;mag\n1.500;1\n", ":2: '1.500' may have decimals or thousands"},
           {"f\tmag\n1,500\t1\n", "--decimal"},
           {"f;mag\n1.5;1\n2,5;1\n", ":3: '2,5' is not a number"},
           {"f,mag\n1,5,0,1\n", ":2: this line has 4 cells"},
           {"f,gain\n1,2\n2,-3\n", ":3: '-3' is negative"},
           {"f,mag,phase\n1,2,-1.5\n", ":1: 'phase' may be in degrees or in radians"},
           {"f,level (dBm)\n1,2\n", "no clear unit"},
           {"f,loss (dB)\n1,2\n", "no clear unit"},
           {"f,mag\n1M,2\n", ":2: '1M' has no clear unit"},
           {"f,mag\n1,2\n2,1.2.3\n", ":3: '1.2.3'"},
           {"f,mag\n1,2\nx,2\n3,1\n", ":3: 'x' is not a frequency"},
           {"f,mag\n1,2\n#DIV/0!,2\n3,1\n", ":3: '#DIV/0!' is not a frequency"},
           {"frequency in THz,mag\n1,2\n", "one column of frequencies"},
           {"log frequency,mag\n1,2\n", "one column of frequencies"},
           {"f,magnitude (dBr)\n1,2\n", "no clear unit"},
           {"f,mag\n-1,2\n", "negative frequency"},
           {"f,dB\n1,9.9e37\n", "too large"},
           {"f,re\n1,2\n", "half of a response"},
           {"f,mag,dB\n1,2,6\n", "different kinds"},
           {"time,volts\n1,2\n", "one column of frequencies"},
           {"1,2,3\n", "no header"},
           {"f,mag\n", "no table"},
           {"", "no table"},
           {"PK\3\4", "save the table as CSV"}}) {
    CHECK_THROWS_WITH_AS(table(entry.first), Contains(entry.second), Error);
  }
}

TEST_CASE("a compiled model is fitted to arrays, with weights") {
  const ScratchFolder folder;
  folder.write("rc.cir", "*\nV1 a 0 AC 1\nR1 a b 1k\nC1 b 0 1u\n.print ac v(b)\n");
  const Model model = Model::compile(folder.path() + "/rc.cir");
  Target target{.hertz = {10, 100, 1000}, .weights = {1, 0, 3}};
  for (const double f : target.hertz)
    target.values.push_back(1.0 / Complex(1, 2 * M_PI * f * 3e-3));
  target.values[1] = 7;
  const FitResult result = fit(model, target, {.vary = {"R1"}}, {.set = {{"C1", 2e-6}}});
  CHECK(result.converged);
  CHECK(result.points == 2);
  CHECK(std::abs(result.parameters.at(0).value / 1500 - 1) < 1e-10);
  target.values.pop_back();
  CHECK_THROWS_WITH_AS(fit(model, target, {.vary = {"R1"}}), Contains("one for each"), Error);
}

}  // namespace
}  // namespace jomega
