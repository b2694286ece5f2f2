"""A campaign loses nothing, repeats nothing and overwrites nothing."""

import json
import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import fogbridge

pytestmark = pytest.mark.usefixtures("no_figures")
SWEEP = ["--set", "sweep.cache.slots=[2,4,8]"]
HERE = ["--jobs", 0]


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def summary(folder):
    return Path(folder, "summary.csv").read_bytes()


def test_more_seeds_values_and_policies_run_only_what_is_new(rig, cli, stamps):
    cli("run", rig, "--out", "out", *HERE)
    first = stamps("out")
    grown = ["--seeds", 3, *SWEEP, "--policy", "lru,fifo,none"]
    ending = cli("run", rig, "--out", "out", *grown, *HERE)
    assert "4 of 27 runs are already stored" in ending.err
    assert len(first) == 4
    assert first.items() < stamps("out").items()
    cli("run", rig, "--out", "fresh", *grown, "--jobs", 2)
    assert summary("out") == summary("fresh")
    assert summary("out").startswith(b"policy,seed,vehicles,cache.slots,requests,")


def test_a_changed_policy_or_input_runs_again(rig, cli, write, write_policy, stamps):
    words = ["--policy", "lru,policies.py:Mine", "--seeds", 1, "--set", "demand.trace=log.csv"]

    def stored(policy, rows):
        write_policy(policy)
        write("log.csv", "time,node,item\n" + "".join(f"{t},asker,1\n" for t in range(rows)))
        assert cli("run", rig, "--out", "out", *words, *HERE).status == 0
        return len(stamps("out")), fogbridge.load("out").summary["requests"].tolist()

    assert stored("pass", 3) == (2, [3, 3])
    assert stored("eviction = 'lfu'", 3) == (3, [3, 3])
    assert stored("eviction = 'lfu'", 5) == (5, [5, 5])


def test_an_input_edited_during_a_run_is_not_stored_as_the_old_one(
    rig, cli, write, write_policy, stamps
):
    write("log.csv", "time,node,item\n1,asker,1\n")
    write_policy("def decide(self, slot): os.utime('log.csv', (1, 1))")
    words = ["--policy", "policies.py:Mine", "--set", "demand.trace=log.csv", *HERE]
    assert "log.csv changed during the runs" in cli("run", rig, "--out", "out", *words).err
    assert not stamps("out")


def test_another_version_runs_again_unless_told_to_reuse(rig, cli, stamps):
    cli("run", rig, "--out", "out", *HERE)
    for path in Path("out/runs").iterdir():
        path.rename(path.with_name(f"{path.name.partition('-')[0]}-older.zip"))
    assert cli("run", rig, "--out", "out", "--reuse", *HERE).status == 0
    assert len(stamps("out")) == 4
    cli("run", rig, "--out", "out", *HERE)
    assert len(stamps("out")) == 8


def test_a_damaged_run_is_reported_and_done_again(rig, cli):
    cli("run", rig, "--out", "out", *HERE)
    before, victim = summary("out"), next(Path("out/runs").iterdir())
    victim.write_bytes(victim.read_bytes()[:500])
    assert f"{victim} is damaged" in cli("report", "out").err
    assert "3 of 4" in cli("run", rig, "--out", "out", *HERE).err
    assert summary("out") == before


def test_other_files_and_other_experiments_are_never_overwritten(rig, cli, write):
    write("thesis/summary.csv", "mine")
    write("site/manifest.json", json.dumps({"name": "a web page"}))
    cli("run", rig, *HERE)
    before = contents(".")
    for out, words, message in (
        ("thesis", [], "holds other files"),
        ("site", [], "holds other files"),
        ("rig.toml", [], "is a file"),
        ("results/rig", ["--set", "cache.slots=5"], "cache.slots is 4 there and 5 here"),
        ("results/rig", ["--policy", "none"], "its policies are lru, fifo"),
    ):
        ending = cli("run", rig, "--out", out, *words)
        assert (ending.status, message in ending.err) == (2, True)
    assert contents(".") == before
    assert "results/rig-2/report.html" in cli("run", rig, "--set", "cache.slots=5", *HERE).out


def test_a_policys_mistake_leaves_earlier_results_readable(rig, cli, write_policy):
    words = ["run", rig, "--out", "out", "--policy", "lru,policies.py:Mine", *HERE]
    write_policy("pass")
    cli(*words)
    before = summary("out")
    write_policy("def decide(self, slot): 1 / 0")
    assert cli(*words).status == 2
    assert summary("out") == before
    assert len(fogbridge.load("out").summary) == 4


def test_a_run_that_aborts_is_reported_and_the_others_finish(rig, cli, write_policy):
    body = """
        def decide(self, slot):
            if not os.path.exists("aborted"):
                open("aborted", "w").close()
                os.write(2, b"NS_FATAL, terminating\\n")
                os.abort()
    """
    write_policy(body)
    words = ["run", rig, "--out", "out", "--policy", "policies.py:Mine,lru", "--jobs", 1]
    ending = cli(*words)
    assert ending.status == 1
    assert "policies.py:Mine, seed 1: its process ended with signal 6" in ending.err
    assert "NS_FATAL" in fogbridge.load("out").manifest["failures"][0]["cause"]
    assert len(fogbridge.load("out").summary) == 3
    assert cli(*words[:-2], *HERE).status == 0
    assert len(fogbridge.load("out").summary) == 4


def test_a_sweep_killed_at_random_moments_resumes_to_the_same_bytes(
    rig, cli, start, stamps, wait_for, is_gone
):
    words, chance, finished = ["run", rig, *SWEEP, "--seeds", 12], random.Random(7), {}
    for _ in range(3):
        campaign = start("fogbridge", *words, "--out", "out", "--jobs", 1)
        wanted = len(finished) + chance.randint(1, 8)
        wait_for(lambda wanted=wanted: len(stamps("out")) >= wanted)
        workers = psutil.Process(campaign.pid).children(recursive=True)
        time.sleep(chance.uniform(0, 0.03))
        campaign.kill()
        campaign.wait()
        wait_for(lambda workers=workers: all(map(is_gone, workers)))
        assert finished.items() <= stamps("out").items()
        finished = stamps("out")
    assert len(fogbridge.load("out").summary) == len(finished) < 72
    cli(*words, "--out", "out", *HERE)
    cli(*words, "--out", "whole", *HERE)
    assert finished.items() <= stamps("out").items()
    assert summary("out") == summary("whole")
    assert not list(Path("out").rglob(".*"))


def test_a_sweep_that_fills_the_disk_resumes_to_the_same_bytes(rig, cli, stamps):
    Path("small").mkdir()
    private = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    mount = "mount -t tmpfs -o size=96k none small"
    if subprocess.run([*private, mount], capture_output=True).returncode:
        pytest.skip("a small private file system cannot be mounted here")
    script = f'{mount} && "$@"; status=$?; cp -a small/out out; exit $status'
    words = ["run", str(rig), *SWEEP, "--seeds", "4"]
    command = [sys.executable, "-m", "fogbridge", *words, "--out", "small/out", "--jobs", "1"]
    ending = subprocess.run([*private, script, "sh", *command], capture_output=True, text=True)
    assert ending.returncode == 1
    assert "No space left on device. Finished runs are kept." in ending.stderr
    assert "Traceback" not in ending.stderr
    finished = stamps("out")
    assert 0 < len(finished) < 24
    cli(*words, "--out", "out", *HERE)
    cli(*words, "--out", "whole", *HERE)
    assert finished.items() <= stamps("out").items()
    assert summary("out") == summary("whole")


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_stopping_a_campaign_stops_its_workers_and_their_children(
    rig, cli, write_policy, start, wait_for, is_gone, stop
):
    body = """
        def decide(self, slot):
            os.system("touch busy; sleep 600")
    """
    write_policy(body)
    words = ["run", rig, "--out", "out", "--policy", "policies.py:Mine", "--jobs", 1]
    campaign = start("fogbridge", *words, stderr=subprocess.PIPE)
    wait_for(Path("busy").exists)
    family = psutil.Process(campaign.pid).children(recursive=True)
    assert len(family) >= 2
    assert "is being written by another fogbridge" in cli(*words).err
    os.killpg(campaign.pid, stop)
    _, complaint = campaign.communicate(timeout=60)
    wait_for(lambda: all(map(is_gone, family)))
    assert campaign.returncode == (130 if stop == signal.SIGINT else -stop)
    assert "Traceback" not in complaint
