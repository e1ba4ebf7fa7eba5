import csv
import dataclasses
import os
import sys
import time

from support import ROOT

from . import failover, fidelity, growth, multipath, packet_ins, router, scale, study
from .figures import Point

MODULES = [packet_ins, scale, study, fidelity, failover, multipath, router]
BENCHMARKS = [benchmark for module in MODULES for benchmark in module.BENCHMARKS]


def append(path, row):
    with open(path, "a", newline="") as file:
        csv.writer(file).writerow(row)


def run(benchmark, folder):
    """Prints and saves what the benchmark yields, and returns how many targets it missed."""
    name, plots, missed = benchmark.__name__, {}, 0
    (folder / name).mkdir()
    os.chdir(folder / name)
    print(name, flush=True)
    for item in benchmark():
        if isinstance(item, Point):
            plots.setdefault(item.plot, []).append(item)
            append(folder / "growth.csv", [name, *dataclasses.astuple(item)])
            continue
        verdict = {True: "met", False: "MISSED", None: ""}[item.met]
        line = f"  {item.measure:<62} {item.value:>14}  {item.target:<20} {verdict:<6} {item.peer}"
        print(line.rstrip(), flush=True)
        row = [name, item.measure, item.value, item.target, verdict.lower(), item.peer]
        append(folder / "bench.csv", row)
        missed += item.met is False
    for plot, points in plots.items():
        growth.draw(folder, plot, points)
    return missed


def main(words):
    chosen = [one for one in BENCHMARKS if any(word in one.__name__ for word in words or [""])]
    if not chosen:
        names = " ".join(one.__name__ for one in BENCHMARKS)
        print(f"No benchmark's name has that in it. They are: {names}", file=sys.stderr)
        return 2
    folder = ROOT / "results" / time.strftime("bench-%Y%m%dT%H%M%SZ", time.gmtime())
    folder.mkdir(parents=True)
    append(folder / "bench.csv", ["benchmark", "measure", "value", "target", "met", "peer"])
    append(folder / "growth.csv", ["benchmark", *(one.name for one in dataclasses.fields(Point))])
    missed = sum(run(benchmark, folder) for benchmark in chosen)
    print(f"\nTargets missed: {missed}. Results are in {folder.relative_to(ROOT)}")
    return 1 if missed else 0


sys.exit(main(sys.argv[1:]))
