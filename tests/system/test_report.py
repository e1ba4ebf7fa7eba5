"""Saved results and experiment files, with no network."""

import os
import re
import shutil
from pathlib import Path

import pytest

from support import ROOT, rows, spanlab, svg_text

BUNDLED = sorted(path.stem for path in (ROOT / "experiments").glob("*.yaml"))


def copy_reference(name, to):
    pictures = shutil.ignore_patterns("*.png", "summary.csv", "verdicts.csv")
    shutil.copytree(ROOT / "results/reference" / name, to, ignore=pictures)


@pytest.mark.parametrize("name", [*BUNDLED, "format-1"])
def test_reference_results_open_whole(name):
    copy_reference(name, "old")
    assert "PASS" in spanlab("report", "old").stdout
    for table in "summary.csv", "verdicts.csv":
        then = rows(ROOT / "results/reference" / name, table)
        now = rows("old", table)
        assert [{key: row[key] for key in then[0]} for row in now] == then
    links = re.findall(r'(?:src|href)="([^"]*)"', Path("old/report.html").read_text())
    assert links and all(link.startswith(("data:", "#")) for link in links)


def test_runs_are_compared():
    for name in "before", "after":
        copy_reference("thesis", name)
    assert "back ends" not in spanlab("report", "before", "after", "--out", "both").stderr
    assert [row["run"] for row in rows("both", "summary.csv")] == ["before"] * 6 + ["after"] * 6
    assert "after" in svg_text("both/rtt.svg") and os.path.exists("both/report.html")


def test_a_comparison_warns_of_different_back_ends():
    for name in "old", "<new>":
        copy_reference("thesis", name)
    record = Path("<new>/run.json")
    record.write_text(record.read_text().replace('"links": "wire"', '"links": "netem"'))
    errors = spanlab("report", "old", "<new>", "--out", "both").stderr
    assert 'back ends: "user and wire" for old; "user and netem" for <new>' in errors
    page = Path("both/report.html").read_text()
    assert "different back ends" in page and "<new>" not in page


def test_a_dry_run_lists_the_cells_and_makes_nothing():
    output = spanlab("run", "thesis", "--repeats", "2", "--dry-run").stdout
    assert "mesh6, tree, ratio" in output and "6 cells, about" in output
    assert os.listdir() == []


def test_options_narrow_an_experiment_and_its_expectations():
    done = spanlab("run", "scaling", "--topo", "ring:10", "--repeats", "1", "--out", "out")
    assert "leaving out 2 expectations" in done.stderr
    assert [row["verdict"] for row in rows("out", "verdicts.csv")] == ["PASS"] * 4


def test_a_bad_experiment_stops_before_anything_starts():
    Path("bad.yaml").write_text("format: 1\ntopology: mesh4\nmeasure:\n- ping: {pairs: [h1, h9]}\n")
    errors = spanlab("run", "bad.yaml", status=2).stderr
    assert "bad.yaml:4:" in errors and "h9" in errors and os.listdir() == ["bad.yaml"]


def test_computing_time_needs_no_lab():
    Path("big.yaml").write_text('format: 1\ntopology: ["ring:5", "ring:400"]\nmeasure: [compute]')
    spanlab("run", "big.yaml", "--mode", "ecmf", "--out", "out")
    small, large = rows("out", "compute.csv")
    assert (small["links"], large["links"]) == ("5", "400")
    assert 0 < float(small["paths_ms"]) < float(large["paths_ms"])
