"""`make soak`: a lab for each mode, side by side, with seeded events and checks after each."""

import argparse
import concurrent.futures
import csv
import itertools
import os
import subprocess
import sys
import tempfile
import time

import isolation
from support import ROOT, SPANLAB, rows, wait_for

from .lab import SABOTAGES, Lab
from .traffic import RollCall, Watch

MODES = ["tree", "shortest", "ecmf"]
COLUMNS = "event kind detail start_s ready_s reached_s broadcasts unicast_copies missed"
COLUMNS += " memory_kb descriptors"
PATIENCE_S = 60  # For the controller to be ready, which after a restart can take 10 s.
REACH_PATIENCE_S = 10  # From then on. An ARP request that was lost is repeated after 1 s.
# Events that may be restarts, for each minute. They come first, and one controller lives through
# the rest. It is a count and not a time, so that a seed always gives the same events.
EARLY_EVENTS = 6
MOST_GROWTH_KB = 128  # The heap of a new controller grows by about that much before it is level.
FEWEST_SAMPLES = 8


def growth(samples):
    """From the second quarter, when tables have reached their size, to the last. The least of
    each, since a buffer or a client of the control socket may be there for a moment."""
    quarter = len(samples) // 4
    return min(samples[-quarter:]) - min(samples[quarter:][:quarter])


def check_flat(usages):
    assert len(usages) >= FEWEST_SAMPLES, "too few events to judge memory; give it more MINUTES"
    memory_kb, descriptors = map(growth, zip(*usages))
    assert memory_kb <= MOST_GROWTH_KB, f"memory grew by {memory_kb} kB"
    assert descriptors <= 0, f"descriptors grew by {descriptors}"


def is_ready(lab):
    assert lab.controller.process.poll() is None, "the controller died"
    status = lab.controller.status()
    links = sorted(tuple(link["between"]) for link in status["links"])
    time.sleep(0.02)
    return status["ready"] and links == lab.working_links()


def await_recovery(lab, watch, roll_call):
    """Returns when the controller was ready, and when all hosts had reached each other."""
    wait_for(lambda: watch.check() or is_ready(lab), PATIENCE_S, "the controller to be ready")
    ready = time.monotonic()
    unreached = roll_call.unreached(REACH_PATIENCE_S, watch.check)
    assert not unreached, f"unreachable: {' '.join(unreached)}"
    watch.await_broadcasts(REACH_PATIENCE_S)
    return ready, time.monotonic()


@isolation.isolated
def soak_inside(mode, options):
    """Writes events.csv, and returns what went wrong, if anything did."""
    lab = Lab(mode, options.seed)
    watch, roll_call = Watch(lab.net.hosts, len(lab.net.switches)), RollCall(lab.net.hosts)
    watch.start()
    usages, where = [], "the start"
    with open("events.csv", "w", newline="", buffering=1) as file:
        table = csv.writer(file)
        table.writerow(COLUMNS.split())
        try:
            await_recovery(lab, watch, roll_call)
            origin = time.monotonic()
            for number in itertools.count(1):
                start = time.monotonic()
                if start - origin >= 60 * options.minutes:
                    break
                lab.sabotage(options.sabotage)
                event = lab.choose_event(with_restarts=number <= EARLY_EVENTS * options.minutes)
                controller = lab.controller
                where = f"event {number} ({event.__name__})"
                detail = event()
                where = f"event {number} ({f'{event.__name__} {detail}'.strip()})"
                done = time.monotonic()
                ready, reached = await_recovery(lab, watch, roll_call)
                usages = [*(usages if controller is lab.controller else []), lab.usage()]
                times = [f"{span:.3f}" for span in (start - origin, ready - done, reached - done)]
                counts = [watch.broadcasts, watch.unicast_copies, watch.missed(), *usages[-1]]
                table.writerow([number, event.__name__, detail, *times, *counts])
            where = f"the last controller's {len(usages)} events"
            check_flat(usages)
            watch.check()
            lab.controller.__exit__(None)
        except (AssertionError, OSError, subprocess.CalledProcessError) as fault:
            lab.dump_rules("rules.txt")
            return f"{where}: {fault}"


def soak(mode, options, folder):
    (folder / mode).mkdir()
    os.chdir(folder / mode)
    isolation.TIME_LIMIT_S = int(60 * options.minutes) + 5 * PATIENCE_S
    try:
        return soak_inside(mode, options)
    except AssertionError as fault:
        return str(fault)


def summary(events):
    if not events:
        return [0] + ["-"] * 7
    restarts = [int(row["event"]) for row in events if row["kind"] in ("restart", "kill")]
    first, last = events[max(restarts, default=1) - 1], events[-1]
    return [
        len(events),
        len(restarts),
        last["broadcasts"],
        last["unicast_copies"],
        sum(int(row["missed"]) for row in events),
        f"{max(float(row['reached_s']) for row in events):.1f}",
        *(f"{first[name]} > {last[name]}" for name in ("memory_kb", "descriptors")),
    ]


def parse_options():
    parser = argparse.ArgumentParser(prog="make soak")
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--mode", default=",".join(MODES))
    parser.add_argument("--sabotage", choices=SABOTAGES)
    options = parser.parse_args()
    options.modes = list(dict.fromkeys(options.mode.lower().replace(",", " ").split()))
    if not options.modes or not set(options.modes) <= set(MODES):
        parser.error(f"MODE is a list of {', '.join(MODES)}, not {options.mode!r}")
    if not 0 < options.minutes <= 7 * 24 * 60:
        parser.error("MINUTES must be above 0, and at most a week")
    return options


def main():
    options = parse_options()
    doctor = subprocess.run([SPANLAB, "doctor"], capture_output=True, text=True)
    if doctor.returncode:
        sys.exit(doctor.stdout + doctor.stderr)
    (ROOT / "results").mkdir(exist_ok=True)
    stamp = time.strftime("soak-%Y%m%dT%H%M%SZ-", time.gmtime())
    folder = ROOT / tempfile.mkdtemp(prefix=stamp, dir=ROOT / "results")
    folder.chmod(0o755)
    print(f"Soaking for {options.minutes:g} min with seed {options.seed}", flush=True)
    with concurrent.futures.ProcessPoolExecutor(len(options.modes)) as pool:
        labs = {mode: pool.submit(soak, mode, options, folder) for mode in options.modes}
    faults = {mode: lab.result() for mode, lab in labs.items()}

    line = "{:<9} {:>6} {:>8} {:>10} {:>6} {:>6} {:>9} {:>12} {:>11}  {}".format
    titles = "mode", "events", "restarts", "broadcasts", "copies", "missed", "slowest s"
    print(line(*titles, "memory kB", "descriptors", "result"))
    for mode, fault in faults.items():
        started = (folder / mode / "events.csv").exists()
        events = rows(folder / mode, "events.csv") if started else []
        print(line(mode, *summary(events), "FAILED" if fault else "clean"))
    for mode, fault in faults.items():
        if fault:
            print(f"{mode}, seed {options.seed}, {fault}")
    print(f"Events and logs are in {folder.relative_to(ROOT)}")
    return 1 if any(faults.values()) else 0


sys.exit(main())
