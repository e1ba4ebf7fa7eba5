"""The kernel's datapath and netem. `make test-vm` runs these on an emulated processor, so they
check behaviour, and only such bounds as a slow machine cannot break."""

import functools
import json
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from support import BIN, ROOT, SPANLAB, plan, record, rows, spanlab, tree_names

KERNEL = {"switching": "kernel", "links": "netem"}
give_up = pytest.fail if os.environ.get("NEED_KERNEL") else pytest.skip
SQUARE = {
    "switches": ["s1", "s2", "s3", "s4"],
    "links": [
        {"between": [f"s{a}", f"s{b}"], "delay": "2ms", "bandwidth": "2Mbit"}
        for a, b in ((1, 2), (2, 4), (1, 3), (3, 4))
    ],
}


@functools.cache
def obstacles():
    report = subprocess.run([SPANLAB, "doctor"], capture_output=True, text=True).stdout
    return re.findall(r"^ *optional +(--.*)", report, re.M)


@pytest.fixture(autouse=True)
def kernel_machine(lab_machine, monkeypatch):
    if obstacles():
        give_up("this kernel lacks Open vSwitch's datapath or netem; `make test-vm` has both")
    monkeypatch.delenv("SPANLAB_SWITCHING")
    monkeypatch.delenv("SPANLAB_LINKS")
    # On netem, calibration could make a packet quicker than the model.
    monkeypatch.setenv("SPANLAB_CALIBRATE", "no")


def run(experiment, *options, backends=KERNEL):
    Path("e.yaml").write_text(json.dumps(experiment))
    spanlab("run", "e.yaml", "--out", "out", *options, timeout=900)
    assert record("out")["backends"] == backends


def link_counters():
    (path,) = Path("out/raw").rglob("links.json")
    return json.loads(path.read_text())


def assert_no_quicker_than_the_model():
    for row in rows("out", "ping.csv"):
        assert row["status"] == "ok"
        assert float(row["rtt_min_ms"]) >= float(row["model_rtt_ms"]) - 0.1
    for row in rows("out", "iperf.csv"):
        assert row["status"] == "ok"
        assert 0 < float(row["throughput_mbps"]) <= 1.1 * float(row["model_mbps"])


def test_a_tree_runs_in_the_kernel_by_default():
    steps = [{"ping": {"count": 3}}, {"iperf": {"pairs": [["h1", "h6"], ["h2", "h3"]]}}]
    run({"topology": "mesh6", "weight": "delay", "measure": steps})
    planned = [link for link in plan("mesh6", "--weight", "delay")["links"] if link["in_tree"]]
    assert tree_names(record("out")["networks"][0]["tree"]) == tree_names(planned)
    assert len(rows("out", "ping.csv")) == 15
    assert_no_quicker_than_the_model()
    assert all(min(link["delivered"]) > 0 for link in link_counters())


def test_multipath_spreads_tcp_and_udp_over_every_path():
    udp = {"name": "udp", "protocol": "udp", "rate": "20kbit", "streams": 60}
    steps = [{"iperf": udp}, {"traffic": {"name": "by_udp"}}]
    steps += [{"iperf": {"name": "tcp", "streams": 60}}, {"traffic": {"name": "by_tcp"}}]
    experiment = {"topology": "threepath", "mode": "ecmf", "split": ["hash", "path"]}
    run({**experiment, "links": {"bandwidth": "2Mbit"}, "measure": steps})
    last_hops = [row for row in rows("out", "traffic.csv") if row["to"] == "s7"]
    assert len(last_hops) == 2 * 2 * 3
    assert all(int(row["bytes"]) > 5_000 for row in last_hops), last_hops


def stream(name, *events):
    return {"stream": {"name": name, "between": ["h1", "h4"], "duration": "8s", "events": events}}


def test_failover_and_the_other_events():
    path = {"pairs": ["h1", "h4"], "count": 2}
    steps = [
        {"path": {"name": "before", **path}},
        stream("cut", {"at": "3s", "link": ["s2", "s4"], "do": "down"}),
        {"path": {"name": "after", **path}},
        stream("mend", {"at": "1s", "link": ["s2", "s4"], "do": "up"}),
        {"path": {"name": "back", **path}},
        stream(
            "hush",
            {"at": "1s", "link": ["s1", "s2"], "do": "silent"},
            {"at": "7.5s", "link": "last", "do": "up"},
        ),
        stream("move", {"at": "1s", "host": "h4", "to": "s2"}),
        {"path": {"name": "moved", **path}},
    ]
    run({"topology": SQUARE, "mode": "shortest", "measure": steps})
    taken = [row["path"] for row in rows("out", "paths.csv") if row["src"] == "h1"]
    assert taken == ["s1 > s2 > s4", "s1 > s3 > s4", "s1 > s2 > s4", "s1 > s2"]
    events = rows("out", "events.csv")
    assert [row["status"] for row in events] == ["ok"] * 5
    assert int(events[2]["lost"]) >= 500  # Only missed probes can tell.


def ping(name, host, options):
    """A step whose value is the number of replies."""
    script = f"ping -q -W 5 {options} {{{host}}} | grep -o '[0-9]* received' | cut -d' ' -f1"
    return {"command": {"name": name, "host": "h1", "run": script}}


def test_netem_follows_the_link_model():
    links = {
        "s2": {"bandwidth": "20kbit", "queue": 3},
        "s3": {"bandwidth": "40kbit"},
        "s4": {"bandwidth": "10Mbit", "delay": "500ms", "queue": 2},
        "s5": {"loss": "30%"},
        "s6": {"delay": "30ms", "jitter": "25ms"},
    }
    topology = {
        "switches": ["s1", *links],
        "links": [{"between": ["s1", name], **values} for name, values in links.items()],
    }
    hosts = [f"h{n}" for n in range(2, 7)]
    meet = "; ".join(f"ping -q -c 1 -w 50 {{{host}}}" for host in hosts)
    overtaken = "ping -c 60 -i 0.005 {h6} | grep -o 'seq=[0-9]*' | cut -d= -f2 | "
    overtaken += "awk '$1 < most {n++} $1 > most {most = $1} END {print (NR > 50 ? n + 0 : 60)}'"
    steps = [
        {"command": {"name": "meet", "host": "h1", "run": meet}},
        {"ping": {"pairs": [["h1", "h2"], ["h1", "h3"]], "count": 2}},
        ping("packets", "h2", "-c 30 -l 30 -s 400"),
        ping("full_frames", "h3", "-c 30 -l 30 -s 1472"),
        ping("small_frames", "h3", "-c 30 -l 30"),
        ping("in_flight", "h4", "-c 10 -i 0.1"),
        ping("lossy", "h5", "-c 200 -i 0.01"),
        {"command": {"name": "overtaken", "host": "h1", "run": overtaken}},
    ]
    rules = {name: ["actions=normal"] for name in topology["switches"]}  # So there are no probes.
    run({"topology": topology, "rules": rules, "measure": steps})
    # These two links have no delay: all of the time is serialisation, from the first frame on.
    for row in rows("out", "ping.csv"):
        assert float(row["rtt_min_ms"]) >= float(row["model_rtt_ms"]) - 0.1 > 30
    commands = {row["step"]: row for row in rows("out", "commands.csv")}
    assert {row["status"] for row in commands.values()} == {"ok"}
    replies = {name: float(row["value"]) for name, row in commands.items() if row["value"]}
    assert 3 <= replies["packets"] <= 12  # One is being sent and three wait, if none was slow.
    assert 4 <= replies["full_frames"] <= 12
    assert replies["small_frames"] == 30
    assert replies["in_flight"] >= 8  # Five are under way at a time. A stall may bunch a few.
    assert 0 < replies["lossy"] < 160
    assert replies["overtaken"] <= 12  # Two processors swap a few; free jitter would swap most.
    packets, frames, _, lossy, _ = link_counters()
    assert packets["overflowed"][0] >= 18 and frames["overflowed"][0] >= 18
    assert min(lossy["lost"]) > 0 and packets["lost"] == frames["lost"] == [0, 0]


def flooded_link(**values):
    """Two switches that send nothing of their own, so that pings take all of netem's draws."""
    topology = {"switches": ["s1", "s2"], "links": [{"between": ["s1", "s2"], **values}]}
    return {"topology": topology, "rules": {"s1": ["actions=flood"], "s2": ["actions=flood"]}}


def test_jitter_does_not_overflow_a_half_loaded_link():
    """Jitter bunches up to 15 frames. Each ping waits its turn, so a stall makes no burst."""
    link = flooded_link(delay="200ms", jitter="150ms", bandwidth="1Mbit", queue=5)
    steps = [ping("meet", "h2", "-c 1"), ping("load", "h2", "-c 400 -s 1400 -i 0.023")]
    run({**link, "measure": steps})
    (counters,) = link_counters()
    assert counters["overflowed"] == [0, 0] and counters["delivered"][0] >= 400


@pytest.mark.parametrize("queue", [{}, {"bandwidth": "10Mbit", "queue": 100}])
def test_repeats_lose_different_pings(queue):
    """Only Linux and iproute2 6.6 or later take a seed. Without ARP, pings take every draw."""
    befriend = "ip neighbour replace {%s} lladdr ff:ff:ff:ff:ff:ff nud permanent dev %s-eth0"
    answered = "ping -n -c 40 -i 0.03 -W 2 {h2} | grep -o 'seq=[0-9]*' | cut -d= -f2 | xargs"
    steps = [
        {"command": {"name": "there", "host": "h1", "run": befriend % ("h2", "h1")}},
        {"command": {"name": "back", "host": "h2", "run": befriend % ("h1", "h2")}},
        {"command": {"name": "pings", "host": "h1", "run": answered}},
    ]
    run({**flooded_link(loss="30%", **queue), "repeats": 4, "measure": steps})
    answers = [row["output"] for row in rows("out", "commands.csv") if row["step"] == "pings"]
    assert len(set(answers)) == 4 and all(0 < len(each.split()) < 40 for each in answers)


def test_an_event_changes_delay_bandwidth_and_loss():
    def change(name, **values):
        events = [{"at": "100ms", "link": link, **values} for link in (1, 2)]
        return {"iperf": {"name": name, "pairs": ["h1", "h2"], "duration": "1s", "events": events}}

    topology = {
        "switches": ["s1", "s2", "s3"],
        "links": [{"between": ["s1", "s2"]}, {"between": ["s2", "s3"], "queue": 20}],
    }
    topology["links"][0]["bandwidth"] = "10Mbit"
    steps = [
        change("slow", delay="40ms", bandwidth="500kbit"),
        {"ping": {"pairs": ["h1", "h3"], "count": 3}},
        {"iperf": {"name": "after", "pairs": [["h1", "h2"], ["h2", "h3"]]}},
        change("lossy", loss="10%"),
        ping("count", "h3", "-c 100 -i 0.02"),
    ]
    run({"topology": topology, "measure": steps})
    assert float(rows("out", "ping.csv")[0]["rtt_min_ms"]) >= 4 * (40 + 98 * 8 / 500) - 0.1
    after = [row for row in rows("out", "iperf.csv") if row["step"] == "after"]
    assert [0 < float(row["throughput_mbps"]) < 0.6 for row in after] == [True, True]
    assert 0 < float(rows("out", "commands.csv")[0]["value"]) < 100


@pytest.mark.parametrize("switching, links", [("kernel", "wire"), ("user", "netem")])
def test_each_half_works_with_the_other_in_user_space(switching, links):
    option = ("--links", links) if links == "wire" else ("--switching", switching)
    experiment = {"topology": SQUARE, "pings": 3}
    experiment["measure"] = [{step: {"pairs": ["h1", "h4"]}} for step in ("ping", "iperf")]
    backends = {"switching": switching, "links": links}
    run(experiment, *option, "--switches-per-daemon", 2, backends=backends)
    assert_no_quicker_than_the_model()


@pytest.fixture
def without_root():
    """The program, and how to run it as an ordinary user, who may not see this checkout."""
    if os.geteuid():
        yield SPANLAB, {}
        return
    with tempfile.TemporaryDirectory() as copy:
        os.chmod(copy, 0o755)
        shutil.copytree(BIN, f"{copy}/build/bin")
        shutil.copytree(ROOT / "topologies", f"{copy}/topologies")
        program, user = f"{copy}/build/bin/spanlab", {"user": "nobody", "cwd": copy}
        if subprocess.run([program, "doctor"], capture_output=True, **user).returncode:
            give_up("only root can build a lab on this machine")
        yield program, user


def test_the_router_forwards_in_the_kernel_for_a_user_without_root(without_root):
    """The datapath's own counters show that it, and not user space, carried the packets."""
    program, user = without_root
    commands = "h1 ping -c 3 -w 60 h3\nsh ovs-dpctl show\nsh tc qdisc show\n"
    argv = [program, "shell", "mesh4", "--mode", "router"]
    done = subprocess.run(argv, input=commands, capture_output=True, text=True, timeout=900, **user)
    assert done.returncode == 0, done.stderr
    assert "64 bytes from 10.0.3.1" in done.stdout and "qdisc netem" in done.stdout
    assert int(re.search(r"system@ovs-system:\s+lookups: hit:(\d+)", done.stdout)[1]) > 0
