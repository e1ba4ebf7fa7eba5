"""Samples of pairs, pairs at once, and the machine's limits."""

import json
import re
import resource
from pathlib import Path

import pytest

from support import rows, spanlab

EXPERIMENT = """
topology: "ring:6"
mode: shortest
links: {delay: 3ms, bandwidth: 2Mbit}
pings: 5
parallel: 8
measure:
  - ping
  - iperf: {pairs: [[h1, h2], [h2, h3], [h4, h5]], duration: 1s}
expect: [{reachable: all}]
"""


def numbered_pairs(name):
    return [f"{row['src'][1:]}-{row['dst'][1:]}" for row in rows("out", name)]


def batches(step):
    text = Path(f"out/raw/cell-1-repeat-1/{step}-batches.txt").read_text()
    return [line.split() for line in text.splitlines()]


@pytest.mark.usefixtures("lab_machine")
def test_sampled_pairs_run_at_once_and_keep_their_order():
    Path("e.yaml").write_text(EXPERIMENT)
    spanlab("run", "e.yaml", "--sample", 9, "--out", "out")
    assert json.loads(Path("out/experiment.yaml").read_text())["sample"] in (9, "9")

    pinged = numbered_pairs("ping.csv")
    assert len(set(pinged)) == 9
    assert pinged == sorted(pinged) == sorted(sum(batches(1), []))
    assert len(batches(1)) < 9
    for row in rows("out", "ping.csv"):
        assert float(row["rtt_min_ms"]) > float(row["model_rtt_ms"]) / 2

    assert batches(2) == [["1-2", "4-5"], ["2-3"]]
    assert numbered_pairs("iperf.csv") == ["1-2", "2-3", "4-5"]
    assert all(float(row["throughput_mbps"]) > 0 for row in rows("out", "iperf.csv"))


def test_a_long_run_points_to_a_sample():
    command = ["run", "--topo", "ring:33", "--dry-run"]
    assert "all 528 pairs" in spanlab(*command).stderr
    assert "--sample" not in spanlab(*command, "--sample", 10).stderr
    assert "--sample" in spanlab("run", "--topo", "ring:1000", status=2).stderr


def test_a_lab_has_at_most_2048_nodes():
    done = spanlab("run", "--topo", "ring:1025", "--sample", 1, "--dry-run", status=2)
    assert "limit of 2048" in done.stderr


@pytest.mark.usefixtures("lab_machine")
@pytest.mark.parametrize("setting, calm", [
    ("", True),
    ("probe_interval: 1s", False),
    ("links: {loss: 1%, only: [[s2, s3]]}", False),
])
def test_a_large_lab_is_calm_unless_its_probes_matter(setting, calm):
    Path("e.yaml").write_text(f"""
topology:
  switches: [{", ".join(f"s{number}" for number in range(1, 34))}]
  hosts: [{{name: h1, switch: s1}}, {{name: h2, switch: s2}}]
  links: [between: [s1, s2], between: [s2, s3]]
{setting}
measure:
  - ping: {{count: 2}}
  - command: {{host: h1, run: "ovs-vsctl list Open_vSwitch; cat /proc/[0-9]*/cmdline | xargs -0"}}
""")
    spanlab("run", "e.yaml", "--out", "out", "--switches-per-daemon", 11)
    (output,) = (file.read_text() for file in Path("out/raw").glob("*/*command*"))
    assert ("--settled-interval=60s" in output) == calm
    assert ("max-revalidator" in output) == calm


def test_a_short_limit_is_named_before_anything_starts():
    def few_files():
        resource.setrlimit(resource.RLIMIT_NOFILE, (128, 128))

    done = spanlab("run", "--topo", "ring:40", "--out", "out", status=3, preexec_fn=few_files)
    assert "open files of a process" in done.stderr and "--nofile=" in done.stderr
    assert not Path("out").exists()


@pytest.mark.usefixtures("lab_machine")
def test_a_lab_runs_with_the_open_files_that_it_is_reckoned_to_need():
    def limit(files):
        return lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (files, files))

    Path("e.yaml").write_text('{topology: "full:8", measure: [ping: {pairs: [h1, h8], count: 2}]}')
    command = ["run", "e.yaml", "--out", "out"]
    refusal = spanlab(*command, status=3, preexec_fn=limit(64)).stderr
    spanlab(*command, preexec_fn=limit(int(re.search(r"needs (\d+)", refusal)[1])))
