"""Sweeps in shards, by hand and through a real Slurm."""

import os
import re
import shutil
from pathlib import Path

import pytest

from slurm import ask, on_slurm
from support import record, rows, spanlab, wait_for

SWEEP = """topology: "ring:3"
links: {delay: [1ms, 20ms]}
seed: 7
sample: 2
pings: 2
capture: [h1]
measure: [ping]
expect:
  - reachable: all
  - {say: Both cells, value: model_rtt_ms, rising: {link_delay_ms: [1, 20]}}
"""
SUMS = """topology: ["ring:4", "ring:5", "ring:6", "ring:7"]
measure: [compute]
expect:
  - {say: Last, where: {switches: 7}, of: compute, value: links, equals: 7}
"""


def columns(folder, name, *keys):
    return [tuple(row[key] for key in keys) for row in rows(folder, name)]


def contents(folder):
    files = filter(Path.is_file, Path(folder).rglob("*"))
    return {path.relative_to(folder): path.read_bytes() for path in files}


def jobs(folder):
    return Path(folder, "slurm/jobs").read_text().split()


@pytest.mark.slow
@on_slurm
def test_a_sweep_through_slurm_has_the_cells_of_a_local_one(lab_machine):
    Path("study.yaml").write_text(SWEEP)
    options = "study.yaml", "--switches-per-daemon", 5, "--jobs", 2, "--out"
    out = Path("it's 100%a \"$(touch x)\"")
    done = spanlab("submit", *options, out, "--partition", "lab", "--time", 20, "--wait")
    spanlab("run", *options, "local")

    assert "PASS  Both cells" in done.stdout and not list(Path().rglob("x"))
    cell = "cell", "topology", "mode", "weight", "link_delay_ms"
    for name, *keys in (
        ("summary.csv", *cell, "pairs", "repeats", "model_rtt_ms"),
        ("ping.csv", *cell, "repeat", "src", "dst", "status", "model_rtt_ms"),
        ("verdicts.csv", "verdict", "expectation", "cell"),
    ):
        assert columns(out, name, *keys) == columns("local", name, *keys) != []
    merged, local = record(out), record("local")
    for key in "state", "inputs", "seed", "versions", "backends", "switches_per_daemon", "jobs":
        assert merged[key] == local[key]
    for key in "cell", "repeat", "seed", "tree":
        assert [one[key] for one in merged["networks"]] == [one[key] for one in local["networks"]]
    assert set(os.listdir(out)) == {*os.listdir("local"), "shards", "slurm"}
    for number in 1, 2:
        assert f"Shard {number} of 2 has" in (out / f"slurm/shard-{number}.log").read_text()
        for kind in "raw", "captures":
            place = f"{kind}/cell-{number}-repeat-1"
            assert contents(out / place) == contents(out / f"shards/{number}" / place) != {}
    first, second = sorted(merged["merged"], key=lambda machine: machine["started"])
    assert first["host"] == "localhost" and first["ended"] <= second["started"]


@pytest.mark.slow
@on_slurm
def test_a_task_that_dies_leaves_a_gap_that_can_be_submitted_again():
    Path("sums.yaml").write_text(SUMS)
    refused = spanlab("submit", "sums.yaml", "--out", "out", "--partition", "nowhere", status=2)
    assert "partition" in refused.stderr and not os.path.exists("out")

    # The default partition starts nothing until it is opened.
    done = spanlab("submit", "sums.yaml", "--out", "out", "--at-once", 2, "--", "--comment=a b")
    assert "may have 3 tasks" in done.stderr
    Path("sums.yaml").write_text("changed: after submitting")
    array, merge = jobs("out")
    shown = ask("scontrol", "show", "job", array)
    assert "ArrayTaskThrottle=2" in shown and "Comment=a b" in shown
    assert re.search(r"OverSubscribe=NO\b", shown)
    assert "still in Slurm's queue" in spanlab("submit", "--resume", "out", status=2).stderr
    assert "spanlab merge" in spanlab("run", "--resume", "out", status=2).stderr
    ask("scancel", f"{array}_2")
    ask("scontrol", "update", "PartitionName=closed", "State=UP")
    wait_for(Path(f"out/slurm/merge-{merge}.status").exists, 300, "the merge")
    wait_for(lambda: not ask("squeue", "-h"), 120, "the queue to empty")
    assert "Cell 2 (ring:5" in Path(f"out/slurm/merge-{merge}.log").read_text()
    assert record("out")["state"] == "incomplete"
    before = rows("out", "compute.csv")

    done = spanlab("submit", "--resume", "out", "--wait")
    assert "Submitted 1 shard " in done.stdout and record("out")["state"] == "complete"
    after = rows("out", "compute.csv")
    assert [row["cell"] for row in after] == list("1234") and after[:1] + after[2:] == before


def test_shards_by_hand_are_merged_and_their_gap_is_filled():
    Path("sums.yaml").write_text(SUMS)
    for name, shard in ("a", "1/3"), ("b", "3/3"), ("idle", "9/9"):
        done = spanlab("run", "sums.yaml", "--shard", shard, "--out", name)
        assert ("PASS  Last" in done.stdout) == (name == "a") and "FAIL" not in done.stdout
    assert "Shard 1 of 3 has 2 of the 4 cells" in spanlab("run", "--resume", "a").stdout
    before = contents("a")

    errors = spanlab("merge", "b", "died", "a", "idle", "--out", "all", status=1).stderr
    assert "leaving out died" in errors and "run --resume 'all'" in errors
    assert re.findall(r"Cell (\d) .* is missing", errors) == ["2"] and errors.count("--resume") == 1
    assert "is missing" in Path("all/report.html").read_text()
    assert "not empty" in spanlab("merge", "a", "--out", "all", status=2).stderr
    assert "PASS  Last" in spanlab("run", "--resume", "all").stdout
    assert columns("all", "compute.csv", "cell") == [("1",), ("2",), ("3",), ("4",)]
    places = [(one.get("merged"), one.get("resumed")) for one in record("all")["networks"]]
    assert places == [(2, None), (None, 1), (1, None), (2, None)]
    assert contents("a") == before


def test_a_dry_run_shows_the_shard_or_the_jobs():
    listed = spanlab("run", "thesis", "--shard", "2/4", "--dry-run").stdout
    assert re.findall(r"^ *(\d) +mesh", listed, re.M) == ["2", "6"]
    options = "--out", "5% b", "--shards", 4, "--at-once", 2, "--account", "x", "--", "--qos=long"
    array, merge = spanlab("submit", "thesis", "--dry-run", *options).stdout.splitlines()[-2:]
    assert "--exclusive --array=1-4%2" in array and "/5%% b/slurm/shard-%a.log" in array
    assert "--account=x --qos=long" in merge and "afterany" in merge
    assert os.listdir() == []


def test_submit_checks_its_input_and_then_looks_for_slurm(tmp_path):
    if shutil.which("sbatch", path="/usr/local/sbin:/usr/sbin:/sbin"):
        pytest.skip("sbatch is where spanlab always looks")
    no_slurm = {**os.environ, "PATH": str(tmp_path)}
    for status, message, *args in (
        (3, "no sbatch", "thesis"),
        (2, "closes a loop", "thesis", "--mode", "learning"),
        (2, "cannot be passed on", "thesis", "--", "--oversubscribe"),
        (2, "backslash", "thesis", "--dry-run", "--out", "a\\b"),
    ):
        assert message in spanlab("submit", *args, status=status, env=no_slurm).stderr
    assert os.listdir() == []
