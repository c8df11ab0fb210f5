"""What every command shares: usage, exit statuses, output files, signals and terminals."""

import contextlib
import os
import pty
import resource
import signal
import subprocess
from pathlib import Path

import pytest

ENDLESS = ["sweep", "rc.cir", "--ac", "lin 1g 1 1meg", "--backend", "vm"]


def files():
    return sorted(os.listdir())


def test_help_and_version(jomega):
    assert jomega("--version").stdout.startswith("jomega 0.")
    overview = jomega("--help").stdout
    for line in overview.split("Commands:\n")[1].split("\n\n")[0].splitlines():
        command = line.split()[0]
        assert f"Examples:\n  jomega {command} " in jomega(command, "--help").stdout


@pytest.mark.parametrize(
    "arguments",
    [
        "",
        "swep rc.cir",
        "rc.cir",
        "sweep",
        "sweep rc.cir rc.cir",
        "sweep rc.cir --bogus",
        "sweep rc.cir --out",
        "sweep rc.cir --out v(out",
        "sweep rc.cir --freq 1,,2",
        "sweep rc.cir --freq -1",
        "sweep rc.cir --freq nan",
        "sweep rc.cir --ac dec",
        "sweep rc.cir --set R1",
        "sweep rc.cir --set R1=4,7k",
        "sweep rc.cir --backend gpu",
        "sweep rc.cir --threads 1.5",
        "sweep rc.cir --in V1 --in V1",
        "sweep rc.cir -o plot.png",
        "ports rc.cir",
        "ports rc.cir --port in -o two.s2p",
        "ports rc.cir --port out --z0 0",
        "soe rc.cir --bmin 2 --partition nested",
    ],
)
def test_bad_usage(jomega, arguments):
    done = jomega(*arguments.split(), status=2)
    assert "--help" in done.stderr
    assert not done.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("sweep nowhere.cir", "nowhere.cir"),
        ("sweep rc.cir --out v(otu)", "rc.cir: there is no node 'otu'; did you mean 'out'?"),
        ("sweep rc.cir --set R11=1", "did you mean 'R1'?"),
        ("sweep rc.cir --in R1", "rc.cir:3: R1"),
        ("sweep rc.cir -o nowhere/rc.csv", "nowhere/rc.csv: cannot write"),
        ("sweep rc.cir -o /dev/full", "No space left"),
    ],
)
def test_bad_input(jomega, arguments, message):
    done = jomega(*arguments.split(), status=1)
    assert message in done.stderr
    assert not done.stdout


def test_a_capital_m_draws_a_warning(jomega):
    assert "M is milli" in jomega("sweep", "rc.cir", "--freq", "1MHz").stderr
    assert not jomega("sweep", "rc.cir", "--freq", "1MEG,1m").stderr


def test_no_input_is_overwritten_by_any_name(jomega):
    Path("top.cir").write_text("* top\n.include rc.cir\n")
    os.symlink("top.cir", "soft.csv")
    os.link("rc.cir", "hard.csv")
    before = Path("soft.csv").read_text(), Path("hard.csv").read_text()
    for name in ["soft.csv", "hard.csv"]:
        assert "is an input" in jomega("sweep", "top.cir", "-o", name, status=1).stderr
    assert (Path("soft.csv").read_text(), Path("hard.csv").read_text()) == before


def test_links_modes_devices_and_fifos_survive(jomega):
    right = jomega("sweep", "rc.cir").stdout
    Path("real.csv").touch(mode=0o600)
    os.symlink("real.csv", "link.csv")
    jomega("sweep", "rc.cir", "-o", "link.csv")
    assert Path("real.csv").read_text() == right
    assert Path("real.csv").stat().st_mode & 0o777 == 0o600
    assert not jomega("sweep", "rc.cir", "-o", "/dev/null").stdout
    os.mkfifo("fifo")
    with subprocess.Popen([jomega.program, "sweep", "rc.cir", "-o", "fifo"]):
        assert Path("fifo").read_text() == right
    assert Path("fifo").is_fifo()


def test_a_failed_write_keeps_the_old_file(jomega):
    Path("old.csv").write_text("old")
    before = files()

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))

    done = jomega("sweep", "rc.cir", "-o", "old.csv", status=1, preexec_fn=limit)
    assert "cannot write" in done.stderr
    assert (files(), Path("old.csv").read_text()) == (before, "old")


def test_a_closed_pipe_ends_the_work_quietly(jomega):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([jomega.program, *ENDLESS], **pipes) as child:
        child.stdout.readline()
        child.stdout.close()
        assert (child.wait(60), child.stderr.read()) == (0, b"")


def test_a_terminal_shows_progress_and_ctrl_c_leaves_nothing(jomega):
    before = files()
    terminal, far_end = pty.openpty()
    with subprocess.Popen(
        ["env", "--default-signal=INT", "TERM=xterm", jomega.program, *ENDLESS, "-o", "long.svg"],
        stderr=far_end,
    ) as child:
        os.close(far_end)
        shown = b""
        while b"sweeping [" not in shown:
            shown += os.read(terminal, 1000)
        partial = files()
        child.send_signal(signal.SIGINT)
        assert child.wait(60) == -signal.SIGINT
    os.close(terminal)
    assert partial != before
    assert files() == before


def test_a_terminal_gets_a_table_and_a_plot(jomega):
    terminal, far_end = pty.openpty()
    shown = b""
    with subprocess.Popen([jomega.program, "sweep", "rc.cir"], stdout=far_end):
        os.close(far_end)
        with contextlib.suppress(OSError):
            while piece := os.read(terminal, 4096):
                shown += piece
    os.close(terminal)
    assert b"100 kHz" in shown
    assert b"Phase (degrees)" in shown


def test_a_sweep_streams_in_bounded_memory(jomega):
    def peak_kilobytes(child):
        status = Path(f"/proc/{child.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0])

    command = [jomega.program, *ENDLESS, "--format", "npy"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
        peaks = []
        for _ in range(5):
            child.stdout.read(24_000_000)
            peaks.append(peak_kilobytes(child))
        child.stdout.close()
    assert peaks[-1] < min(peaks[0] + 1000, 100_000)
