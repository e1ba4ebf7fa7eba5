"""Labs whose switches are spread over several Open vSwitch daemons, and calibration."""

import re
from pathlib import Path

import pytest

from support import record, rows, spanlab

pytestmark = pytest.mark.usefixtures("lab_machine")


def run(yaml, *args):
    Path("e.yaml").write_text(yaml)
    return spanlab("run", "e.yaml", "--out", "out", *args)


def test_steps_and_events_reach_across_daemons():
    run(
        """
topology: ring:6
mode: shortest
links: {delay: 1ms, only: [[s2, s3]]}
measure:
  - path: {pairs: [h2, h4], count: 3}
  - traffic
  - stream:
      between: [h2, h4]
      duration: 1s
      events:
        - {at: 100ms, link: [s2, s3], do: down}
        - {at: 200ms, link: [s5, s6], do: silent}
        - {at: 300ms, link: last, do: up}
        - {at: 400ms, host: h4, to: s6}
  - ping: {pairs: [h2, h4], count: 3}
  - path: {name: after, pairs: [h2, h4], count: 3}
  - rules
""",
        "--switches-per-daemon", "2",
    )
    paths = [row["path"] for row in rows("out", "paths.csv") if row["src"] == "h2"]
    assert paths == ["s2 > s3 > s4", "s2 > s1 > s6"]
    sent = {(row["from"], row["to"]): int(row["packets"]) for row in rows("out", "traffic.csv")}
    assert sent["s2", "s3"] >= 3 and sent["s4", "s3"] >= 3
    assert [row["status"] for row in rows("out", "events.csv")] == ["ok"] * 4
    assert [int(row["rules"]) > 0 for row in rows("out", "rules.csv")] == [True] * 6
    assert len(list(Path("out/raw/cell-1-repeat-1").glob("ovs-vswitchd*.log"))) == 3


def test_baselines_across_daemons():
    run(
        """
topology: line3
mode: [rstp, external]
controller: ovs-testcontroller ptcp:{port}:127.0.0.1
measure: [{ping: {pairs: [h1, h3], count: 2}}]
""",
        "--switches-per-daemon", "1",
    )
    assert [row["status"] for row in rows("out", "ping.csv")] == ["ok", "ok"]


def test_the_prompt_reaches_every_daemon():
    commands = "sh ovs-ofctl dump-flows s3\ns3 ovs-vsctl list-br\ns3 ss -0 -m\n"
    commands += "link s2 s3 down\ns3 ip -brief link show s3-eth2\nh1 ping -c 1 -w 20 h2\n"
    output = spanlab("shell", "line3", "--switches-per-daemon", "1", input=commands).stdout
    assert "CONTROLLER" in output and re.search(r"^s3\s*$", output, re.M)
    assert re.search(r"s3-eth2\S* +DOWN", output) and " 1 received" in output
    usual = int(Path("/proc/sys/net/core/rmem_default").read_text())
    assert any(int(size) != usual for size in re.findall(r",rb(\d+)", output))


LINKS = """
topology:
  switches: [a, b, c]
  hosts: [{name: h1, switch: a}, {name: h2, switch: b}, {name: h3, switch: c, bandwidth: 10Gbit}]
  links: [{between: [a, b], delay: 50ms}, {between: [b, c], delay: 1us}]
measure: [{ping: {pairs: [h1, h2], count: 30}}]
"""


def test_a_given_hop_cost_is_left_out_of_the_delay():
    done = run(LINKS, "--calibrate", "10ms")
    assert record("out")["networks"][0]["hop_cost_ms"] == 10
    (row,) = rows("out", "ping.csv")
    assert 80 <= float(row["rtt_min_ms"]) < float(row["model_rtt_ms"]) == 100
    assert "had a ping quicker than their links allow" in done.stderr
    assert "1 of 3 links (the first is b-c) is shorter than the 10 ms" in done.stderr
    assert "(the first is h3-c) is faster than 200 Mbit/s" in done.stderr


def test_calibrate_takes_yes_no_or_a_time():
    assert "yes, no or a time" in spanlab("run", "thesis", "--calibrate", "off", status=2).stderr
