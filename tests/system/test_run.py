"""`spanlab run` on real networks. Accuracy is for `make bench`; only physical bounds hold here."""

import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from isolation import isolated
from support import (
    SPANLAB, descendants, is_running, record, rows, spanlab, svg_text, tree_names, wait_for
)

pytestmark = pytest.mark.usefixtures("lab_machine")
QUICK = ["--duration", "1s", "--pings", "3"]
PAIR = "switches: [a, b]\nlinks: [{between: [a, b], delay: 2ms, bandwidth: 5Mbit}]"


def run(yaml, *args, status=0):
    Path("net.yaml").write_text(yaml)
    return spanlab("run", "--topo", "net.yaml", "--out", "out", *QUICK, *args, status=status)


def start_mesh_until_first_row():
    process = subprocess.Popen(
        [SPANLAB, "run", "--topo", "mesh4", "--out", "out"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    wait_for(lambda: os.path.exists("out/ping.csv") and rows("out", "ping.csv"), timeout=60)
    return process


def test_all_weights_on_mesh4():
    done = spanlab("run", "--topo", "mesh4", "--weight", "all", *QUICK)
    (folder,) = Path("results").iterdir()
    assert folder.name.startswith("mesh4-20") and str(folder) in done.stdout
    assert "left]" in done.stderr and "11.303" in done.stdout

    run_json = record(folder)
    assert {net["weight"]: tree_names(net["tree"]) for net in run_json["networks"]} == {
        "delay": "1-3 2-4 3-4",
        "bandwidth": "1-2 1-4 2-3",
        "ratio": "1-4 2-3 3-4",
    }
    assert (run_json["format"], run_json["state"]) == (1, "complete")
    assert run_json["backends"].keys() == {"switching", "links"}
    for half, name in run_json["backends"].items():
        assert os.environ[f"SPANLAB_{half.upper()}"] in (name, "auto")
    assert run_json["congestion_control"] and "iperf" in run_json["versions"]["iperf3"]

    pings, iperfs = rows(folder, "ping.csv"), rows(folder, "iperf.csv")
    assert len(pings) == len(iperfs) == 18
    for row in pings:
        assert row["status"] == "ok" and int(row["sent"]) == int(row["received"]) >= 3
        assert float(row["model_rtt_ms"]) <= float(row["rtt_min_ms"]) <= float(row["rtt_median_ms"])
    for row in iperfs:
        assert 0 < float(row["throughput_mbps"]) < 1.1 * float(row["model_mbps"])
    summary = rows(folder, "summary.csv")[0]
    assert (summary["weight"], summary["pairs"], summary["failed"]) == ("delay", "6", "0")
    mean = sum(float(row["rtt_mean_ms"]) for row in pings[:6]) / 6
    assert float(summary["rtt_mean_ms"]) == pytest.approx(mean, abs=0.001)

    for name, words in ("rtt", "(ms)"), ("bandwidth", "(Mbit/s)"), ("topology", "1.5 Mbit/s"):
        assert (folder / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        text = svg_text(folder / f"{name}.svg")
        assert words in text and "ratio" in text
    assert "packets transmitted" in (folder / "raw/cell-1-repeat-1/1-ping-1-2.txt").read_text()


def test_names_stay_text():
    first, second = "=1+1 `touch x`", "'<b>\\N\"&lt;%s_ü"
    hosts = f"[{{name: '{first}', switch: lo}}, {{name: \"'<b>\\\\N\\\"&lt;%s_ü\", switch: $(x)}}]"
    Path("it's `id`.yaml").write_text(
        f"switches: [lo, $(x)]\nhosts: {hosts}\nlinks: [{{between: [lo, $(x)], delay: 1ms}}]"
    )
    spanlab("run", "--topo", "it's `id`.yaml", "--out", "a b/out", *QUICK)
    (row,) = rows("a b/out", "ping.csv")
    assert (row["topology"], row["src"], row["dst"]) == ("it's `id`", "'" + first, "'" + second)
    for name in first, second, "$(x)", "it's `id`":
        assert name in svg_text("a b/out/topology.svg")
    for text in "=1+1 `touch", "%s_ü", "it's `id`":
        assert text in svg_text("a b/out/rtt.svg")
    assert not list(Path().rglob("x"))


def test_modes_repeats_and_another_locale(monkeypatch):
    monkeypatch.setenv("LC_ALL", "de_DE.UTF-8")
    monkeypatch.setenv("LANGUAGE", "de")
    run(PAIR, "--mode", "learning,tree", "--repeats", "2")
    assert [(row["mode"], row["repeat"], row["status"]) for row in rows("out", "iperf.csv")] == [
        (mode, repeat, "ok") for mode in ("learning", "tree") for repeat in "12"
    ]
    assert [row["mode"] for row in rows("out", "summary.csv")] == ["learning", "tree"]


def test_a_forest_with_shaped_hosts_in_other_subnets():
    run(
        "switches: [a, b]\nhosts:\n"
        "- {name: x, switch: a, ip: 192.0.2.1/24, delay: 10ms, bandwidth: 1Mbit}\n"
        "- {name: y, switch: a}\n- {name: z, switch: b}"
    )
    pings = rows("out", "ping.csv")
    assert [row["status"] for row in pings] == ["ok", "disconnected", "disconnected"]
    assert float(pings[0]["rtt_min_ms"]) >= float(pings[0]["model_rtt_ms"]) == 21.568
    assert pings[1]["rtt_mean_ms"] == pings[1]["model_rtt_ms"] == ""
    assert float(rows("out", "iperf.csv")[0]["throughput_mbps"]) < 1.1


def test_a_failed_measurement_is_a_row_and_the_run_goes_on(fake_tool):
    real = shutil.which("iperf3")
    fake_tool("iperf3", f'case "$*" in *"-c10.0.0.2"*) echo "{{";; *) exec {real} "$@";; esac')
    done = spanlab("run", "--topo", "line3", "--out", "out", *QUICK, status=1)
    assert "1 measurement failed" in done.stderr
    iperfs = rows("out", "iperf.csv")
    assert [row["status"] for row in iperfs] == ["error", "ok", "ok"]
    assert iperfs[0]["throughput_mbps"] == ""
    (summary,) = rows("out", "summary.csv")
    mean = sum(float(row["throughput_mbps"]) for row in iperfs[1:]) / 2
    assert summary["failed"] == "1"
    assert float(summary["throughput_mean_mbps"]) == pytest.approx(mean, abs=0.001)
    assert "failed" in svg_text("out/bandwidth.svg")


def test_a_network_that_never_gets_ready_says_what_is_missing():
    done = run("switches: [a, b]\nlinks: [{between: [a, b], loss: 100%}]", status=1)
    assert "link a-b was not found" in done.stderr
    assert [row["status"] for row in rows("out", "ping.csv")] == ["not_ready"]
    for table in "ready.csv", "ping.csv", "iperf.csv":
        assert "link a-b was not found" in rows("out", table)[0]["reason"]


def test_a_link_faster_than_the_machine_gets_a_warning():
    done = run("switches: [a, b]\nlinks: [{between: [a, b], bandwidth: 1000Gbit}]")
    assert "throughputs are not within" in done.stderr and record("out")["networks"][0]["warnings"]


@isolated
def test_a_full_disk_is_not_blamed_on_the_network():
    os.mkdir("out")
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=64k", "tmpfs", "out"], check=True)
    done = spanlab("run", "--topo", "line3", "--out", "out", *QUICK, status=3)
    assert "No space left on device" in done.stderr
    measured = rows("out", "ping.csv") + rows("out", "iperf.csv")
    assert "error" not in {row["status"] for row in measured}
    # Otherwise mount repeats the owner's number, which means nothing in a user namespace.
    subprocess.run(["mount", "--options-mode=ignore", "-o", "remount,size=64m", "out"], check=True)
    spanlab("run", "--resume", "out")
    assert [row["status"] for row in rows("out", "iperf.csv")] == ["ok"] * 3


def test_results_are_never_overwritten():
    Path("out").mkdir()
    Path("out/ping.csv").write_text("mine")
    assert "out is not empty" in run(PAIR, status=2).stderr
    assert os.listdir("out") == ["ping.csv"] and Path("out/ping.csv").read_text() == "mine"


def test_results_belong_to_the_user_behind_sudo(monkeypatch):
    if os.geteuid():
        pytest.skip("only root can give files away")
    monkeypatch.setenv("SUDO_UID", "4321")
    monkeypatch.setenv("SUDO_GID", "4321")
    Path("net.yaml").write_text(PAIR)
    spanlab("run", "--topo", "net.yaml", *QUICK)
    assert {path.stat().st_uid for path in [Path("results"), *Path("results").rglob("*")]} == {4321}


def test_ctrl_c_keeps_the_rows_so_far():
    process = start_mesh_until_first_row()
    lab = descendants(process.pid)
    os.killpg(process.pid, signal.SIGINT)
    _, errors = process.communicate(timeout=60)
    assert process.returncode == -signal.SIGINT and "rows so far are kept" in errors
    assert {row["status"] for row in rows("out", "ping.csv")} == {"ok"}
    assert record("out")["state"] == "interrupted"
    assert not any(map(is_running, lab))


def test_kill_9_leaves_nothing():
    before = sorted(os.listdir("/sys/class/net"))
    process = start_mesh_until_first_row()
    lab = descendants(process.pid)
    assert len(lab) > 8
    assert sorted(os.listdir("/sys/class/net")) == before
    process.kill()
    process.communicate(timeout=60)
    wait_for(lambda: not any(map(is_running, lab)))
    assert sorted(os.listdir("/sys/class/net")) == before
    assert rows("out", "ping.csv")[0]["status"] == "ok"


def test_two_runs_at_once():
    command = [SPANLAB, "run", "--topo", "line3", *QUICK]
    processes = [subprocess.Popen(command, stdout=subprocess.DEVNULL) for _ in range(2)]
    assert [process.wait(120) for process in processes] == [0, 0]
    assert [len(rows(folder, "iperf.csv")) for folder in Path("results").iterdir()] == [3, 3]
