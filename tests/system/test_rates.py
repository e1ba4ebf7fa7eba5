"""Throughput on real networks: one clock, no time without data, and set-ups that are lost."""

import json
import shutil
import statistics
from pathlib import Path

import pytest

from support import rows, spanlab

DUMBBELL = """topology:
  switches: [s1, s2]
  hosts:
    - {name: h1, switch: s1}
    - {name: h2, switch: s1, delay: 100ms}
    - {name: h3, switch: s2}
    - {name: h4, switch: s2}
  links: [{between: [s1, s2], delay: 10ms, bandwidth: 2Mbit}]
"""


def run(text, status=0):
    Path("e.yaml").write_text(text)
    return spanlab("run", "e.yaml", "--out", "out", status=status)


def samples(column, **wanted):
    found = [row for row in rows("out", "timeline.csv") if wanted.items() <= row.items()]
    return [float(row[column]) for row in found]


def slots_with_data(values):
    return [slot for slot, value in enumerate(values) if value]


@pytest.mark.quiet
def test_pairs_start_together_and_are_counted_over_the_same_time():
    """Left alone, h2's set-up would take a second longer than h1's."""
    steps = "measure: [{iperf: {pairs: [[h1, h3], [h2, h4]], together: yes}}, traffic]"
    run(DUMBBELL + "links: {queue: 200}\n" + steps)  # So h1 cannot crowd out h2's first window.
    near, far = rows("out", "iperf.csv")
    assert (near["start_s"], near["seconds"]) == (far["start_s"], far["seconds"])
    assert 0.11 <= float(far["start_s"]) < 0.5 and 2.4 < float(far["seconds"]) < 3
    total = float(near["throughput_mbps"]) + float(far["throughput_mbps"])
    assert total == pytest.approx(2 * 1448 / 1514, rel=0.02)
    assert float(rows("out", "traffic.csv")[0]["mbps"]) == pytest.approx(2, rel=0.03)


@pytest.mark.quiet
def test_a_long_path_adds_no_time_without_data():
    run(
        "topology: line:2\nlinks: {delay: 300ms, bandwidth: 10Mbit}\n"
        "measure: [{iperf: {protocol: udp, rate: 2Mbit, duration: 2s}}, traffic]"
    )
    (row,) = rows("out", "iperf.csv")
    assert float(row["throughput_mbps"]) == pytest.approx(2, rel=0.03)
    assert row["loss_percent"] == "0"
    assert float(rows("out", "traffic.csv")[0]["mbps"]) == pytest.approx(2.058, rel=0.03)


@pytest.mark.quiet
def test_iperf_the_stream_and_events_share_one_clock():
    run(
        """topology: line:2
links: {delay: 150ms, bandwidth: 10Mbit}
measure:
  - iperf:
      protocol: udp
      rate: 1Mbit
      duration: 2s
      stream: [h1, h2]
      events: [{at: 1s, link: 1, loss: 100%}, {at: 1.5s, link: 1, loss: 0%}]
"""
    )
    expected = [*range(1, 12), *range(16, 20)]
    assert slots_with_data(samples("throughput_mbps", protocol="udp")) == expected
    assert slots_with_data(samples("packets_per_s", protocol="stream")) == expected


@pytest.mark.quiet
def test_a_slow_link_gives_a_level_line():
    run(
        "topology: line:2\nlinks: {delay: 10ms, bandwidth: 512kbit}\n"
        "measure: [{iperf: {together: yes}}]"
    )
    line = samples("throughput_mbps")[1:]
    assert statistics.median(line) == pytest.approx(0.4897, rel=0.01)
    assert 0.3 < min(line) and max(line) < 0.7


def test_lost_datagrams_of_the_set_up_are_repeated():
    """All 80 get through at the first try less than once in 4,000 runs."""
    run(
        "topology: line:2\nlinks: {delay: 1ms, loss: 10%}\n"
        "measure: [{iperf: {protocol: udp, rate: 50kbit, streams: 40, duration: 2s}}]"
    )
    (row,) = rows("out", "iperf.csv")
    assert row["status"] == "ok" and int(row["attempts"]) > 1
    assert 0 < float(row["throughput_mbps"]) < 2.2


def test_a_failed_set_up_is_started_again(fake_tool):
    complaint = json.dumps({"error": "unable to connect"})
    once = f"mkdir {Path.cwd()}/tried 2>/dev/null && echo '{complaint}' && exit"
    fake_tool("iperf3", f'case "$*" in *-c10.*) {once};; esac\nexec {shutil.which("iperf3")} "$@"')
    run("topology: line:2\nlinks: {bandwidth: 1Mbit}\nmeasure: [{iperf: {duration: 1s}}]")
    (row,) = rows("out", "iperf.csv")
    assert (row["status"], row["attempts"], row["reason"]) == ("ok", "2", "")
    first = Path("out/raw/cell-1-repeat-1/1-iperf-start1-1-2.json")
    assert "unable to connect" in first.read_text()


def test_the_prompt_opens_a_udp_test_again(fake_tool):
    """The first client waits as one does whose datagram was lost."""
    once = f"mkdir {Path.cwd()}/tried 2>/dev/null && echo Connecting && exec sleep 30"
    fake_tool("iperf3", f'case "$*" in *--udp*) {once};; esac\nexec {shutil.which("iperf3")} "$@"')
    output = spanlab("shell", "line:2", input="iperfudp 100k\n").stdout
    assert "trying again" in output and "receiver" in output


def test_every_failure_says_why():
    run(
        """topology: {switches: [s1, s2, s3], links: [{between: [s1, s2], bandwidth: 1Mbit}]}
measure:
  - iperf: {congestion: none, pairs: [[h1, h2], [h1, h3]]}
  - command: {host: h1, run: "false"}
""",
        status=1,
    )
    refused, apart = rows("out", "iperf.csv")
    assert "congestion" in refused["reason"] and "no path" in apart["reason"]
    assert rows("out", "commands.csv")[0]["reason"] == "the command ended with status 1"
    assert rows("out", "ready.csv")[0]["reason"] == ""


@pytest.mark.slow
def test_an_outage_of_over_two_minutes_does_not_end_the_step():
    run(
        """topology: line:2
measure:
  - iperf:
      protocol: udp
      rate: 100kbit
      duration: 130s
      events: [{at: 1s, link: 1, loss: 100%}, {at: 124s, link: 1, loss: 0%}]
"""
    )
    line = samples("throughput_mbps")
    assert not any(line[50:1230]) and any(line[1250:])
