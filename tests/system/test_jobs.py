"""Networks side by side, with --jobs."""

import os
import signal
import subprocess
from pathlib import Path

import pytest
from support import SPANLAB, descendants, is_running, record, rows, spanlab, wait_for

# The first cell is the slowest, so the others' rows are there before its own.
SWEEP = """
topology: line:3
links: {delay: [20ms, 2ms]}
repeats: 2
measure: [{ping: {count: 3}}]
"""

# Each network leaves a file, and goes on only once the test has made the file "go".
MEETING = """
topology: line:2
links: {delay: 2ms}
repeats: 3
measure:
  - ping: {count: 3}
  - command: {host: h1, run: "sh meet.sh"}
"""
MEET = "mktemp arrived.XXXXXX; until [ -e go ]; do sleep 0.05; done\n"


def keys(name):
    return [(row["cell"], row["repeat"], row["src"], row["dst"]) for row in rows("out", name)]


def networks(field):
    return [network[field] for network in record("out")["networks"]]


def start_meeting():
    """Returns once all three networks are in their last step at the same time."""
    Path("study.yaml").write_text(MEETING)
    Path("meet.sh").write_text(MEET)
    process = subprocess.Popen(
        [SPANLAB, "run", "study.yaml", "--jobs", "3", "--out", "out"], start_new_session=True
    )
    wait_for(lambda: len(list(Path().glob("arrived.*"))) == 3, 120)
    return process


def test_rows_and_records_come_in_the_order_of_one_job():
    Path("study.yaml").write_text(SWEEP)
    spanlab("run", "study.yaml", "--jobs", 3, "--out", "out")
    pairs = [("h1", "h2"), ("h1", "h3"), ("h2", "h3")]
    in_order = [(cell, repeat, *pair) for cell in "12" for repeat in "12" for pair in pairs]
    assert keys("ping.csv") == in_order
    assert keys("rtt.csv") == sorted(keys("rtt.csv"))
    assert record("out")["jobs"] == 3
    assert networks("side_by_side") == [3, 3, 3, 1]
    first, second = networks("seed")[:2]
    assert networks("seed") == [1, second] * 2 and first != second and all(networks("done"))
    if record("out")["backends"]["links"] == "wire":
        assert all(own["median_ms"] >= 0 for own in networks("lateness"))
    assert networks("ready_ms") == [float(row["ready_ms"]) for row in rows("out", "ready.csv")]


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "kill"])
def test_networks_that_are_cut_off_together_leave_nothing_and_resume(number):
    process = start_meeting()
    started = descendants(process.pid)
    os.kill(process.pid, number)
    assert process.wait() == -number
    wait_for(lambda: not any(map(is_running, started)))
    if number == signal.SIGINT:
        assert [row["repeat"] for row in rows("out", "ping.csv")] == ["1", "2", "3"]
    Path("go").touch()
    done = spanlab("run", "--resume", "out")
    assert "step 2 (command) shares the processors" in done.stderr
    assert networks("side_by_side") == [3, 3, 3] and record("out")["state"] == "complete"
    for name in "ready.csv", "ping.csv", "commands.csv":
        assert [row["repeat"] for row in rows("out", name)] == ["1", "2", "3"]


@pytest.mark.parametrize(
    "links, step",
    [
        ("{delay: 5ms}", "iperf"),
        ("{bandwidth: 1Gbit}", "ping"),
        ("{delay: 5ms}", "compute"),
        ("{delay: 5ms}", "first_ping"),
        ("{delay: 5ms}", "stream"),
    ],
)
def test_what_the_processors_decide_is_measured_alone(links, step):
    Path("study.yaml").write_text(f"topology: line:2\nlinks: {links}\nmeasure: [{step}]")
    said = spanlab("run", "study.yaml", "--repeats", 2, "--jobs", 2, "--dry-run").stderr
    assert "2 of 2 networks will run alone" in said and f"step 1 ({step})" in said


def test_tcp_without_a_limit_is_alone_also_where_its_path_is_unknown():
    options = "--topo", "ring:3", "--mode", "rstp", "--default-delay", "5ms", "--repeats", 2
    said = spanlab("run", *options, "--jobs", 2, "--dry-run").stderr
    assert "2 of 2 networks will run alone" in said and "(iperf)" in said


def test_fast_links_leave_room_for_fewer_networks():
    Path("study.yaml").write_text("topology: line:9\nlinks: {bandwidth: 1Gbit}\nmeasure: [iperf]")
    said = spanlab("run", "study.yaml", "--repeats", 9, "--jobs", 9, "--dry-run").stderr
    assert "fewer than 9 at a time; the limit is the processors" in said


def test_jobs_are_checked_and_handed_to_slurm():
    for count in "0", "65", "many":
        assert "--jobs" in spanlab("run", "thesis", "--jobs", count, status=2).stderr
    assert "without --jobs" in spanlab("submit", "thesis", "--jobs", 3, "--dry-run").stdout
