"""The tuned deck. Each case is written with the start and with the answer, so the bytes that are
due are known, and the target is the sweep of the second."""

import shutil
from pathlib import Path

import pytest

FRAME = """* 1k µF filter, ±1%
V1 in 0 AC 1
C1 out 0 1µ ; 1k
{}
.ac dec 5 1 100k
.print ac v(out)
.end
"""
SUBCIRCUIT = ".subckt arm a b params: r=1k\nR1 a b {r}\nR2 a b 1meg\n.ends\n"
TWO_ARMS = SUBCIRCUIT + "X1 in out arm\nX2 out 0 arm"


def tune(jomega, start, answer, vary, *options, encoding="utf-8", newline="\n"):
    for name, text in ("start.cir", start), ("answer.cir", answer):
        Path(name).write_bytes(FRAME.format(text).replace("\n", newline).encode(encoding))
    jomega("sweep", "answer.cir", "-o", "t.csv")
    jomega("fit", "start.cir", "--target=t.csv", "--vary", vary, "-o", "tuned.cir", *options)
    assert Path("tuned.cir").read_bytes() == Path("answer.cir").read_bytes()


def refusal(jomega, deck, vary, output="tuned.cir", *more):
    jomega("sweep", deck, "-o", "t.csv")
    done = jomega("fit", deck, "--target=t.csv", "--vary", vary, "-o", output, *more, status=1)
    assert not done.stdout and not Path("tuned.cir").exists()
    return done.stderr


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "latin-1", "utf-16", "utf-16-be", "utf-32"])
def test_every_other_byte_is_kept(jomega, encoding, newline):
    text = "R1\tin out ; é 1k\n* 1k\n+  {}  $ 1k"
    tune(jomega, text.format("1k"), text.format(1500), "R1", encoding=encoding, newline=newline)


@pytest.mark.parametrize(
    ("text", "before", "after", "vary"),
    [
        ("R1 in out @ tc1=0 m=2", "4k7", "1500", "r1"),
        ("R1 in out r = @ m=2", "1k", "1500", "R1"),
        ("R1 in out \\\\\n@", "1kOhm", "1500", "R1"),
        ("R1 (in out) @", "1k", "1500", "R1"),
        ("R1 in out rm @\n.model rm r tc1=0", "1k", "1500", "R1"),
        ("R1 in out 1k ac=@", "1k", "1500", "R1"),
        ("R.X1.R1 in out @", "1k", "1500", "X1.R1"),
        (".param a=1k b = @ c=1k\nR1 in out {a+b+c}", "2 * 500", "1500", "b"),
        (".param b @\nR1 in out {b}", "1k", "1500", "b"),
        (".param R1=@\nR1 in out {R1}", "1k", "1500", "R1"),
        (".param R1=5\nR1 in out @", "1k", "1500", "R1.value"),
        (".param b=1k\nR1 in out @ ; twice", "{2 * b}", "1500", "R1"),
        (".param b=@\nR1 in out {b}", "{2 * ; two\n+ 500}", "1500 ; two\n+", "b"),
        ("L1 in out 1m Rser=@", "1k", "1500", "L1.Rser"),
        ("R1 out 0 1k\nG1 out 0 in 0 @", "-1m", "-0.002", "G1"),
        ("R1 out 0 1k\nR2 in 0 1k\nF1 0 out V1 @", "2", "3", "F1"),
        ("L1 in 0 1 Rser=1\nL2 out 0 1 Rser=1k\nK1 L1 L2 @", ".9", "0.5", "K1"),
        ("R1 in a 50\nT1 a 0 out 0 Z0=@ TD=10u", "50", "60", "T1.Z0"),
        (".subckt s a b\nR1 a b @\n.ends\nX1 in out s", "1k", "1500", "X1.R1"),
        (SUBCIRCUIT + "X1 in out arm params: r=@\nX2 out 0 arm", "1k", "1500", "X1.r"),
        (TWO_ARMS + "@ ; load", "", " r=1500", "X2.r"),
    ],
)
def test_places_of_values(jomega, text, before, after, vary):
    tune(jomega, text.replace("@", before), text.replace("@", after), vary)


def test_free_symbols_and_settings_are_written(jomega):
    start, answer = "R1 in out ; free\nR2 out 0 1k", "R1 in out 1500 ; free\nR2 out 0 2000"
    tune(jomega, start, answer, "R1", "--set=R1=1k", "--set=R2=2k")
    tune(jomega, "R1 in out VAR", "R1 in out VALUE = 1500", "R1", "--set=R1=1k")
    text = "I1 0 out AC {}\nR1 in out {}"
    tune(jomega, text.format("1m", "1k"), text.format(0.002, 1500), "R1", "--set=I1=2m")


def test_a_name_that_nothing_defines_gets_a_param(jomega):
    text = FRAME.format("R1 in out {2*x}").replace("\n", "\r\n")
    Path("start.cir").write_bytes(text.encode("utf-16"))
    jomega("sweep", "start.cir", "--set=x=750", "-o", "t.csv")
    jomega("fit", "start.cir", "--target=t.csv", "--vary=x", "--set=x=1k", "-o", "tuned.cir")
    assert Path("tuned.cir").read_bytes() == text.replace("V1", ".param x=750\r\nV1").encode(
        "utf-16"
    )


def test_a_sequence_is_tuned_as_a_deck_is(jomega):
    text = "{}param k = 2; param R = {};  # ohms\nH = k*g/(1 + s*R*1e-6);\n"
    Path("f.soe").write_text(text.format("", "1e3"))
    jomega("sweep", "f.soe", "--set=R=1500", "--set=g=3", "--freq=10,100,1k", "-o", "t.csv")
    jomega("fit", "f.soe", "--target=t.csv", "--vary=R,g", "--set=g=1", "-o", "tuned.soe")
    assert Path("tuned.soe").read_text() == text.format("param g = 3;\n", 1500)


def test_a_line_that_instances_share_is_refused(jomega):
    Path("a.cir").write_text(FRAME.format(TWO_ARMS))
    for vary in "X1.R2", "X1.R2,X2.R2":
        said = refusal(jomega, "a.cir", vary)
        assert "a.cir:6: X1.R2 cannot be written" in said and "shares its line with X2.R2" in said


def test_included_files(jomega):
    Path("arm.inc").write_text(SUBCIRCUIT)
    text = ".include arm.inc\nX1 in out arm"
    tune(jomega, text, text + " r=1500", "X1.r")
    Path("tuned.cir").unlink()
    assert "arm.inc:3: X1.R2 cannot be written" in refusal(jomega, "start.cir", "X1.R2")
    Path("far").mkdir()
    assert "write it beside" in refusal(jomega, "start.cir", "C1", "far/tuned.cir")
    Path("link.cir").symlink_to("t.csv")
    for name in "start.cir", "arm.inc", "link.cir":
        assert "is an input" in refusal(jomega, "start.cir", "C1", "./" + name)
    assert Path("arm.inc").read_text() == SUBCIRCUIT


def test_a_value_that_would_flip_a_condition_is_not_written(jomega):
    text = ".param r=1k\nR1 in out {r}\n.if (r > 1200)\nR2 out 0 1k\n.endif"
    Path("a.cir").write_text(FRAME.format(text))
    jomega("sweep", "rc.cir", "--set=R1=1.5k", "-o", "t.csv")
    said = jomega("fit", "a.cir", "--target=t.csv", "--vary=r", "-o", "b.cir", status=1).stderr
    assert "r=1500" in said and not Path("b.cir").exists()


def test_a_value_that_moves_the_bias_is_refused_if_that_is_fixed(jomega):
    shutil.copy(jomega.program.parents[1] / "examples" / "amplifier.cir", ".")
    assert "would move the bias" in refusal(
        jomega, "amplifier.cir", "RC", "tuned.cir", "--bias=fixed"
    )
    jomega("sweep", "amplifier.cir", "--set=CE=22u", "-o", "t.csv")
    jomega("fit", "amplifier.cir", "--target=t.csv", "--vary=CE", "-o", "tuned.cir")
    due = jomega.values("sweep", "amplifier.cir", "--set=CE=22u")[1]
    assert jomega.values("sweep", "tuned.cir")[1] == pytest.approx(due, rel=1e-9)
