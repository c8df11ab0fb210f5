"""Prints a PATH that has only the programs of the packages which ./dev names.

Tests and benchmarks run on it. A call of any other program then fails on every machine, and not
only on a fresh one.
"""

import os
import re
import shutil
import subprocess
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]


def words_of(*command):
    return subprocess.check_output(command, text=True).split()


def with_dependencies(packages):
    """What installing these brings to a bare Debian, which has the essential packages alone."""
    fields = "${db:Status-Status};${Package};${Essential};${Provides};${Pre-Depends},${Depends}\n"
    needs, providers, due = {}, {}, list(packages)
    for line in subprocess.check_output(["dpkg-query", "-Wf", fields], text=True).splitlines():
        status, name, essential, provides, depends = re.sub(r" \(.*?\)|:any| ", "", line).split(";")
        if status == "installed":
            needs[name] = [choice.split("|") for choice in depends.split(",") if choice]
            providers = dict.fromkeys(provides.split(","), name) | providers | {name: name}
            due += [name] * (essential == "yes")
    found = set()
    while due:
        name = due.pop()
        if name in needs and name not in found:
            found.add(name)
            for choice in needs[name]:
                due += [providers[other] for other in choice if other in providers][:1]
    return found


def programs_of(packages):
    files = set(words_of("dpkg-query", "-L", *with_dependencies(packages)))
    programs = {Path(file) for file in files if re.fullmatch(r"(/usr)?/bin/[^/]+", file)}
    # A name such as `cc` is a link that the package's installation makes.
    for link in Path("/etc/alternatives").iterdir():
        if link.is_symlink() and link.readlink() in programs:
            programs.add(Path("/usr/bin") / link.name)
    return {path.name: path for path in programs if path.exists()}


def named_packages():
    return words_of(CHECKOUT / "dev", "packages")


def confined_path():
    """Where there is no dpkg, the PATH stays as it is."""
    if not shutil.which("dpkg-query"):
        return os.environ["PATH"]
    folder, programs = CHECKOUT / "build" / "programs", programs_of(named_packages())
    folder.mkdir(parents=True, exist_ok=True)
    there = set(os.listdir(folder))
    for name in there - programs.keys():
        (folder / name).unlink()
    for name in programs.keys() - there:
        (folder / name).symlink_to(programs[name])
    return str(folder)


if __name__ == "__main__":
    print(confined_path())
