"""How true links and paths are to the model, in small labs and large ones."""

import json
import math
import os
import subprocess
import time
from pathlib import Path
from statistics import median, quantiles

from support import ROOT, SPANLAB, descendants, record, rows, spanlab

from .figures import at_least, at_most, none_of, noted

RELEASE = "e6db93e"


def zoo(name, stand_in, delays="1ms..10ms"):
    """The Topology Zoo's network if ZOO names its folder, and otherwise one of the same size."""
    if os.environ.get("ZOO"):
        return name, [ROOT / os.path.expanduser(os.environ["ZOO"]) / f"{name}.graphml"]
    return stand_in, [stand_in, "--default-delay", delays]


def experiment(name, text):
    Path(f"{name}.yaml").write_text(text)
    return ["run", f"{name}.yaml", "--out", name]


def answered(folder):
    return [row for row in rows(folder, "ping.csv") if row["status"] == "ok"]


def rtt_errors(folder):
    """Each pair's mean RTT against the model, in percent."""
    pairs = [(float(row["rtt_mean_ms"]), float(row["model_rtt_ms"])) for row in answered(folder)]
    return [100 * abs(mean / model - 1) for mean, model in pairs if model]


def timing(folder):
    """That no ping was early, and the network's own record."""
    early = [
        row for row in answered(folder) if float(row["rtt_min_ms"]) < float(row["model_rtt_ms"])
    ]
    yield none_of("pairs with a ping quicker than the model", len(early), len(answered(folder)))
    network = record(folder)["networks"][0]
    if "lateness" in network:
        yield noted("frames' lateness, median", 1000 * network["lateness"]["median_ms"], "us")
        yield noted("99th percentile", 1000 * network["lateness"]["p99_ms"], "us")
    yield noted("the cost of a hop", 1000 * network["hop_cost_ms"], "us")


def true_delay():
    for number, (name, topology) in enumerate(
        [("mesh6", ["mesh6"]), zoo("Abilene", "random:11,14")]
    ):
        folder = f"run-{number}"
        text = "{weight: delay, pings: 20, measure: [ping]}"
        spanlab(*experiment(folder, text), "--topo", *topology)
        errors = rtt_errors(folder)
        yield at_most(f"{name}: error of a pair's mean RTT, median", median(errors), 1, "%")
        yield noted("the same, worst pair", max(errors), "%")
        yield from timing(folder)


def build_release():
    """The last release's spanlab, built from this repository's history."""
    folder = ROOT / "build" / f"release-{RELEASE}"
    if not folder.exists():
        archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE], capture_output=True)
        assert archive.stdout, f"this needs a git clone that has commit {RELEASE}"
        folder.mkdir()
        subprocess.run(["tar", "-xC", folder], input=archive.stdout, check=True)
    make = ["make", "-sC", folder, f"-j{os.cpu_count()}", "-f", "build.mk", "programs"]
    subprocess.run(make, check=True, capture_output=True)
    return folder / "build/bin/spanlab"


def top_rate():
    programs = {"release": build_release(), "now": SPANLAB}
    text = "{topology: 'line:2', links: {delay: 1ms, bandwidth: 2Gbit}, measure: [iperf]}"
    rates = {name: [] for name in programs}
    for turn in range(5):
        for name, program in programs.items():
            folder = f"{name}-{turn}"
            command = [program, *experiment(folder, text), "--duration", "5s"]
            subprocess.run(command, check=True, capture_output=True)
            rates[name] += [float(row["throughput_mbps"]) for row in rows(folder, "iperf.csv")]
    now, before = median(rates["now"]), median(rates["release"])
    most = noted("most that TCP carries over one shaped link", now, "Mbit/s")
    yield most.beside("the last release", before, "Mbit/s")
    yield at_least("as a share of the last release's", 100 * now / before, 90, "%")


def true_rate():
    rates = "[0.5Mbit, 2Mbit, 10Mbit, 50Mbit, 100Mbit, 200Mbit]"
    text = f"{{topology: 'line:2', links: {{delay: 1ms, bandwidth: {rates}}}, measure: [iperf]}}"
    spanlab(*experiment("run", text), "--duration", "10s")
    for row in rows("run", "iperf.csv"):
        error = abs(float(row["throughput_mbps"]) / float(row["model_mbps"]) - 1)
        yield at_most(f"{row['link_bandwidth_mbps']} Mbit/s: off the model", 100 * error, 3, "%")


def true_loss():
    text = "{topology: 'line:2', links: {loss: [1%, 10%]}, measure: [ping, stream]}"
    spanlab(*experiment("run", text), "--duration", "20s")
    for row in rows("run", "stream.csv"):
        wanted, sent = float(row["link_loss_percent"]) / 100, int(row["sent"])
        found = int(row["lost"]) / sent
        yield noted(f"{100 * wanted:.0f}% loss: lost of {sent} packets", 1000 * found, "per mille")
        deviations = abs(found - wanted) / math.sqrt(wanted * (1 - wanted) / sent)
        yield at_most("its distance from that", deviations, 3, "sigma")


def memory_mb(pid):
    """Proportional set sizes, which count shared pages once."""
    total = 0
    for child, _ in descendants(pid):
        try:
            sizes = Path(f"/proc/{child}/smaps_rollup").read_text()
            total += int(sizes.split("Pss:")[1].split()[0])
        except (OSError, IndexError):
            pass  # It has just ended.
    return total / 1024


def start_lab(text, topology):
    """Return the run once its network is ready, and how long that took."""
    run = experiment("run", f"mode: shortest\nweight: delay\n{text}")
    start = time.monotonic()
    process = subprocess.Popen(
        [SPANLAB, *run, "--topo", *topology],
        stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True,
    )
    assert any("ready in" in line for line in process.stderr), "the lab did not get ready"
    return process, time.monotonic() - start


def large_lab():
    name, topology = zoo("Cogentco", "random:197,245")
    process, ready_s = start_lab("sample: 200\nmeasure: [ping]", topology)
    yield at_most(f"{name}: from the command to ready", ready_s, 15, "s")
    yield at_most("memory of all its processes", memory_mb(process.pid), 4096, "MB")
    process.communicate()
    yield at_least("sampled pairs that answer", len(answered("run")), 200, "pairs")
    errors = rtt_errors("run")
    yield at_most("error of a pair's mean RTT, median", median(errors), 2, "%")
    yield at_most("the same, 90th percentile", quantiles(errors, n=10)[-1], 6, "%")
    yield from timing("run")
    status = json.loads(Path("run/raw/cell-1-repeat-1/status.json").read_text())
    yield at_most("links that went down", status["dropped"]["links"], 0, "links")


def largest_lab():
    name, topology = zoo("Kdl", "random:754,899", "10us..500us")
    process, ready_s = start_lab("sample: 100\nmeasure: [ping]", topology)
    yield at_most(f"{name}: from the command to ready", ready_s, 120, "s")
    yield noted("memory of all its processes", memory_mb(process.pid), "MB")
    process.communicate()
    yield at_least("sampled pairs that answer", len(answered("run")), 100, "pairs")
    errors = rtt_errors("run")
    yield at_most("error of a pair's mean RTT, median", median(errors), 10, "%")
    yield noted("the same, 90th percentile", quantiles(errors, n=10)[-1], "%")
    yield from timing("run")


def long_chain():
    for size in 6, 51:
        steps = f"[ping: {{pairs: [h1, h{size}], count: 50}}, iperf: {{pairs: [h1, h{size}]}}]"
        folder = f"line-{size}"
        spanlab(*experiment(folder, f"{{topology: 'line:{size}', measure: {steps}}}"),
                "--duration", "10s")
        hop_us = 1000 * float(answered(folder)[0]["rtt_median_ms"]) / (2 * size)
        (row,) = rows(folder, "iperf.csv")
        yield noted(f"{size} unshaped switches in a row: crossing one", hop_us, "us")
        yield noted("TCP from end to end", float(row["throughput_mbps"]), "Mbit/s")


BENCHMARKS = [true_delay, true_rate, top_rate, true_loss, large_lab, largest_lab, long_chain]
