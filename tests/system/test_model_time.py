"""Frames keep the model's time across switches. A busy machine can only make them later, so these
tests ask for what is true at any load: how close they come is for `make bench`."""

import re
import shlex
import sys
from pathlib import Path

import pytest

from support import ROOT, record, rows, spanlab

pytestmark = pytest.mark.usefixtures("lab_machine")


def run(yaml, *args, out="out"):
    Path("e.yaml").write_text(yaml)
    return spanlab("run", "e.yaml", "--out", out, *args)


def least_excess_ms(out="out"):
    found = rows(out, "ping.csv")
    assert found and all(row["status"] == "ok" for row in found)
    return min(float(row["rtt_min_ms"]) - float(row["model_rtt_ms"]) for row in found)


def test_no_ping_is_early_and_lateness_is_recorded():
    run("{topology: mesh4, mode: [tree, shortest], pings: 5, measure: [ping]}")
    assert least_excess_ms() >= 0
    for network in record("out")["networks"]:
        late = network["lateness"]
        assert late["frames"] >= 6 * 2 * 5 and network["hop_cost_ms"] > 0
        assert 0 < late["median_ms"] <= late["p99_ms"] <= late["worst_ms"]
    report = Path("out/report.html").read_text()
    assert "<h2>Lateness" in report and "p99_ms" in report


REWRITING = """
topology:
  switches: [s1, s2, s3, s4]
  links: [{between: [s1, s2]}, {between: [s2, s3]}, {between: [s3, s4]}]
links: {delay: 5ms, only: [[s1, s2], [s3, s4]]}
rules:
  s1: ["in_port=1,ip,actions=push_vlan:0x8100,mod_nw_ttl:9,2", "priority=1,actions=flood"]
  s2: ["in_port=2,actions=3", "in_port=3,actions=2"]
  s3: ["in_port=2,actions=3", "in_port=3,actions=2"]
  s4: ["in_port=2,vlan_tci=0x1000/0x1000,actions=pop_vlan,1", "priority=1,actions=flood"]
measure: [{ping: {pairs: [h1, h4], count: 40}}]
"""


def test_the_cost_of_switches_that_rewrite_is_taken_out_unless_turned_off():
    run(REWRITING)
    spanlab("run", "e.yaml", "--out", "plain", "--calibrate", "no")
    assert 0 <= least_excess_ms() < least_excess_ms("plain")
    assert record("plain")["networks"][0]["hop_cost_ms"] == 0


@pytest.mark.parametrize("per_daemon", [6, 1])
def test_time_in_an_outside_controller_stays(per_daemon):
    hub = shlex.join([sys.executable, str(ROOT / "tests/system/slow_hub.py"), "{port}", "0.004"])
    done = run(
        "{topology: line3, links: {delay: 30ms}, measure: [ping: {pairs: [h1, h3], count: 5}]}",
        "--controller", hub, "--switches-per-daemon", per_daemon,
    )
    assert least_excess_ms() >= 2 * 3 * 4
    assert "median RTTs are not within" in done.stderr


def test_a_reactive_first_packet_pays_for_the_controller():
    # With its neighbour known, a host's first ping has no ARP before it.
    neighbours = [("h1", "{h3}", 3), ("h3", "{h1}", 1)]
    steps = "".join(
        f"  - command: {{name: {host}, host: {host}, run: 'ip neigh replace {address} lladdr "
        f"00:00:00:00:00:0{number} dev {host}-eth0'}}\n"
        for host, address, number in neighbours
    )
    run(
        "topology: line3\nlinks: {delay: 10ms}\nmode: shortest\ninstall: reactive\nmeasure:\n"
        f"{steps}  - ping: {{pairs: [h1, h3], count: 40}}\n"
    )
    (row,) = rows("out", "ping.csv")
    assert float(row["first_rtt_ms"]) > float(row["rtt_min_ms"]) + 0.2 > float(row["model_rtt_ms"])


def test_paths_shorter_than_their_hops_are_named():
    done = run(
        """
topology:
  switches: [s1, s2, s3]
  links: [{between: [s1, s2], delay: 2us}, {between: [s2, s3], delay: 100ms}]
measure: [ping: {count: 3}]
"""
    )
    assert re.search(r"cannot be true.* on this machine: h1-h2$", done.stderr, re.M), done.stderr


def test_a_capture_between_switches_shows_no_frame_before_its_time():
    run(
        """
topology: line3
links: {delay: 10ms}
capture: [h1, [s2, s3]]
measure: [ping: {pairs: [h1, h3], count: 5}]
"""
    )
    at_host, between = (echo_times(name) for name in ("h1", "s2-s3"))
    assert len(between) >= 5
    assert all(between[key] - at_host[key] >= 0.010 for key in between)


def echo_times(name):
    """When a capture saw each echo request, by its identifier and number."""
    (path,) = Path("out").rglob(f"{name}.pcap")
    data, times = path.read_bytes()[24:], {}
    while data:
        seconds, micros, size = (int.from_bytes(data[at:at + 4], sys.byteorder) for at in (0, 4, 8))
        frame, data = data[16:16 + size], data[16 + size:]
        if frame[12:14] == b"\x08\x00" and frame[23] == 1 and frame[34] == 8:
            times[frame[38:42]] = seconds + micros / 1e6
    return times


def test_a_hosts_cable_is_still_one_cable():
    def until(node, interface, state):
        test = f"grep -qx {state} /sys/class/net/{interface}/carrier"
        return f"{node} timeout 20 sh -c 'until {test}; do sleep 0.01; done' && echo saw-$((1+1))\n"

    commands = "".join(
        f"{near} ip link set {own} {verb}\n" + until(far, other, state)
        for near, own, far, other in [("h1", "h1-eth0", "s1", "s1-eth1"),
                                      ("s1", "s1-eth1", "h1", "h1-eth0")]
        for verb, state in [("down", 0), ("up", 1)]
    )
    done = spanlab("shell", "mesh4", input=commands + "h1 ping -c 1 -w 20 h2\n")
    assert done.stdout.count("saw-2") == 4 and " 1 received" in done.stdout, done.stdout
