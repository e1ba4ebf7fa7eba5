"""Hosts' links in sweeps and events, independent repeats, and users' text in a report."""

import json
import shutil
from html.parser import HTMLParser
from pathlib import Path

import pytest

from support import record, rows, spanlab, svg_text

HOME = {"switches": ["s1"], "hosts": [{"name": name, "switch": "s1"} for name in ("h1", "h2")]}


def run(experiment, **options):
    Path("e.yaml").write_text(json.dumps(experiment))
    return spanlab("run", "e.yaml", "--out", "out", **options)


def replies(name, options, target="h2"):
    script = f"ping -q {options} {{{target}}} | grep -o '[0-9]* received' | cut -d' ' -f1"
    return {"command": {"name": name, "host": "h1", "run": script}}


def values(step):
    return [float(row["value"]) for row in rows("out", "commands.csv") if row["step"] == step]


def test_a_sweep_of_a_hosts_queue_decides_how_much_of_a_burst_passes(lab_machine):
    links = {"bandwidth": "100kbit", "delay": "5ms", "queue": [3, 40], "only": "h2"}
    steps = [{"ping": {"count": 2}}, replies("burst", "-c 30 -l 30 -s 500 -W 5")]
    run({"topology": HOME, "host_links": links, "measure": steps})
    assert [row["host_link_queue_packets"] for row in rows("out", "summary.csv")] == ["3", "40"]
    short, long = values("burst")
    assert 3 <= short < 20 and long == 30
    for row in rows("out", "ping.csv"):
        assert float(row["rtt_min_ms"]) >= float(row["model_rtt_ms"]) - 0.1 > 25
    assert "Host link queue (packets)" in svg_text("out/rtt-sweep.svg")


def test_each_panel_of_the_drawing_has_its_own_hosts_links(lab_machine):
    links = {"delay": ["3ms", "7ms"], "only": "h2"}
    run({"topology": "line:2", "host_links": links, "measure": [{"ping": {"count": 1}}]})
    assert {"3 ms", "7 ms"} <= set(map(str.strip, svg_text("out/topology.svg").splitlines()))


@pytest.mark.parametrize("mode", ["tree", "router"])
def test_events_change_a_hosts_link(lab_machine, mode):
    def event(name, duration="1s", **what):
        return {"stream": {"name": name, "duration": duration, "events": [{"at": "0.3s", **what}]}}

    answered = "-c 1 -w 20"
    steps = [
        event("slow", link=["h2", "s1"], delay="30ms"),
        event("cut", link="h1", do="down"),
        replies("while_down", "-c 2 -i 0.2 -W 0.5"),
        event("mend", "4s", link="h1", do="up"),  # ARP asks only once a second.
        replies("after_down", answered),
        event("hush", link="h2", do="silent"),
        replies("while_silent", "-c 2 -i 0.2 -W 0.5"),
        event("wake", "3s", link="h2", do="up"),
        {"ping": {"count": 3}},
    ]
    Path("e.yaml").write_text(json.dumps({"topology": HOME, "mode": mode, "measure": steps}))
    spanlab("run", "e.yaml", "--out", "out")
    events = rows("out", "events.csv")
    assert [row["target"] for row in events] == ["h2", "h1", "h1", "h2", "h2"]
    assert {row["status"] for row in events} == {"ok"}
    assert values("while_down") == values("while_silent") == [0] and values("after_down")[0] >= 1
    assert float(rows("out", "ping.csv")[0]["rtt_min_ms"]) >= 60


def test_repeats_lose_different_pings(lab_machine):
    topology = {"switches": ["s1", "s2"], "links": [{"between": ["s1", "s2"], "loss": "20%"}]}
    script = "ping -c 1 -w 30 {h2} >/dev/null; "
    script += "ping -n -c 50 -i 0.01 -W 1 {h2} | grep -o 'seq=[0-9]*' | cut -d= -f2 | xargs"
    steps = [{"command": {"host": "h1", "run": script}}]
    run({"topology": topology, "repeats": 3, "seed": 7, "measure": steps})
    assert len({row["output"] for row in rows("out", "commands.csv")}) == 3
    first, *others = [network["seed"] for network in record("out")["networks"]]
    assert first == 7 and not {7, 8, 9} & set(others)


class PageText(HTMLParser):
    text = ""

    def handle_data(self, data):
        self.text += data


AWKWARD = ["G''", "'''", '"1\\', "`id`@x", "\\101\\N\\n", "%s_a^{b}", "&#xZ;]]>", "<b>&lt;"]


@pytest.mark.parametrize("names", [AWKWARD[:4], AWKWARD[4:]], ids=["quotes", "markup"])
def test_names_stay_text_in_plots_drawings_and_the_page(names):
    topologies = [
        {"name": name, "switches": [name, "s2"], "links": [{"between": [name, "s2"]}]}
        for name in names
    ]
    run({"topology": topologies, "weight": ["hops", "delay"], "measure": "compute"})
    page = PageText()
    page.feed(Path("out/report.html").read_text())
    plot = svg_text("out/tree_ms.svg").replace("\N{WORD JOINER}", "")
    for topology, name in zip(topologies, names):
        Path("t.yaml").write_text(json.dumps(topology))
        spanlab("plan", "t.yaml", "--draw", "t.svg")
        assert name in plot and name in page.text
        assert name in svg_text("t.svg").splitlines() and f"{name}: tree" in svg_text("t.svg")


def test_a_result_with_a_setting_that_is_now_refused_still_opens():
    run({"topology": "mesh4", "measure": "compute"})
    saved = record("out")
    saved["inputs"].update(split="path", pings="3")
    Path("out/run.json").write_text(json.dumps(saved))
    Path("out/experiment.yaml").write_text(json.dumps(saved["inputs"]))
    assert "split needs mode ecmf" in spanlab("report", "out").stderr
    spanlab("run", "--resume", "out")
    spanlab("merge", "out", "--out", "merged")
    spanlab("run", "out/experiment.yaml", "--shard", "1/1", "--out", "shard")
    shutil.copy("out/experiment.yaml", "new.yaml")
    assert "split needs mode ecmf" in spanlab("run", "new.yaml", status=2).stderr
