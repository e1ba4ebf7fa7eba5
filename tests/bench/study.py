"""The weighted spanning tree study, and how fast the controller brings a looped network up."""

import time
from statistics import median

from controller_process import Controller
from isolation import isolated
from plain_mininet import MESH6, build
from support import rows, spanlab

from .figures import at_most, noted


def errors(table, measured, model):
    """How far each row is from the model, in percent."""
    return [100 * abs(float(row[measured]) / float(row[model]) - 1) for row in table]


def main_job():
    start = time.monotonic()
    spanlab("run", "--topo", "mesh6", "--weight", "delay", "--out", "run")
    yield at_most("mesh6, delay weight: whole run", time.monotonic() - start, 75, "s")
    pairs = [
        (float(row["rtt_median_ms"]), float(row["model_rtt_ms"])) for row in rows("run", "ping.csv")
    ]
    excess = [measured - model for measured, model in pairs]
    yield noted("median RTT above the model, least", min(excess), "ms")
    yield noted("median RTT above the model, most", max(excess), "ms")
    share = max(abs(measured - model) / (1 + 0.1 * model) for measured, model in pairs)
    yield at_most("worst pair's share of the allowed 1 ms + 10%", 100 * share, 100, "%")
    error = max(errors(rows("run", "iperf.csv"), "throughput_mbps", "model_mbps"))
    yield at_most("throughput off the model, worst pair", error, 10, "%")


def finding():
    """What `make thesis` runs."""
    start = time.monotonic()
    spanlab("run", "thesis", "--repeats", 3, "--jobs", 3, "--out", "thesis", timeout=1200)
    seconds = time.monotonic() - start
    assert all(row["rtt_mean_ms_ci95"] for row in rows("thesis", "summary.csv"))
    yield at_most("thesis, three repeats, all expectations met: whole run", seconds, 300, "s")
    rtt = errors(rows("thesis", "ping.csv"), "rtt_mean_ms", "model_rtt_ms")
    yield at_most("side by side: mean RTT off the model, median pair", median(rtt), 1, "%")
    rate = errors(rows("thesis", "iperf.csv"), "throughput_mbps", "model_mbps")
    yield at_most("side by side: throughput off the model, worst pair", max(rate), 10, "%")


@isolated
def first_ping_ms(rstp):
    """From just before Mininet starts the switches until h1 first hears from h6."""
    net = build(MESH6, rstp=rstp)
    with Controller():
        start = time.monotonic()
        net.start()
        assert " bytes from" in net["h1"].cmd("ping -n -c 1 -i 0.02 -w 2 10.0.0.6 || " * 15 + ":")
        return 1000 * (time.monotonic() - start)


def start_up():
    ours, theirs = (max(first_ping_ms(rstp) for _ in range(3)) for rstp in (False, True))
    yield at_most("plain Mininet mesh6: first ping, slowest of 3", ours, 1500, "ms")
    yield noted("the same with Open vSwitch's RSTP", theirs, "ms")


BENCHMARKS = [main_job, finding, start_up]
