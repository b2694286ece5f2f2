"""A scenario that runs in a moment, and ways to run it."""

import subprocess
import sys
import textwrap
import time
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from fogbridge.cli import main

RIG = """\
policies = ["lru", "fifo"]
seeds = 2

[time]
duration_s = 20

[[sites]]
id = "asker"
role = "consumer"

[[sites]]
id = "keeper"
x = 100

[content]
items = 20

[demand]
rate_hz = 5

[cache]
slots = 4

[radio]
link = "disk"
"""


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a file in the test's folder, which is also the working directory."""
    monkeypatch.chdir(tmp_path)

    def write(name, text):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(textwrap.dedent(text))
        return Path(name)

    return write


@pytest.fixture
def rig(write):
    """One consumer beside one cache, on the disk link."""
    return write("rig.toml", RIG)


@pytest.fixture
def write_policy(write):
    """Writes a file with the class `Mine`, whose body starts on line 4."""

    def write_policy(body, name="policies.py", imports="os, time"):
        head = f"import {imports}\nfrom fogbridge import Decision, Policy\nclass Mine(Policy):\n"
        return write(name, head + textwrap.indent(textwrap.dedent(body).strip("\n"), "    "))

    return write_policy


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing takes longer than these runs do, and has its own tests."""
    monkeypatch.setattr("fogbridge.report.experiment.write_report", lambda results: [])


@pytest.fixture
def cli(monkeypatch, capsys):
    """Runs the command in this process."""

    def cli(*words):
        monkeypatch.setattr(sys, "argv", ["fogbridge", *map(str, words)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as ending:
            main()
        out, err = capsys.readouterr()
        status = ending.value.code or 0
        if isinstance(status, str):
            status, err = 1, err + status
        return SimpleNamespace(status=status, out=out, err=err)

    return cli


@pytest.fixture
def start():
    """Starts a Python module in its own session, and kills what is left of it after the test."""
    started = []

    def start(*words, **options):
        command = [sys.executable, "-m", *map(str, words)]
        started.append(subprocess.Popen(command, start_new_session=True, text=True, **options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture
def wait_for():
    def wait_for(condition, patience_s=120):
        deadline = time.monotonic() + patience_s
        while not (value := condition()):
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.01)
        return value

    return wait_for


@pytest.fixture
def is_gone():
    def is_gone(process):
        try:
            return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return is_gone


@pytest.fixture
def stamps():
    """Each stored run of a folder, with what would change if it were done again."""
    return lambda folder: {
        path.name: (path.stat().st_ino, path.stat().st_mtime_ns)
        for path in Path(folder).glob("runs/*-*.zip")
    }
