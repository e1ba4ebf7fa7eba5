"""The controller in a network of up to 1,000 switches: its paths, a failure, and its idle cost."""

import contextlib
import gc
import itertools
import json
import random
import statistics
import subprocess
import time
from pathlib import Path

from controller_process import Controller
from support import BIN, memory_bytes, processor_s

from .figures import Point, at_least, at_most, none_of, noted

PROGRAMS = BIN.parent / "bench"
SIZES = [100, 250, 500, 1000]
LINKS_A_SWITCH = 5
MODES = ["tree", "shortest", "ecmf"]
IDLE_S = 10


def random_network(size):
    """Links in rising order of their switches, none of them a bridge. Also writes the topology."""
    import networkx

    graphs = (networkx.gnm_random_graph(size, LINKS_A_SWITCH * size, n) for n in itertools.count())
    graph = next(one for one in graphs if networkx.is_k_edge_connected(one, 2))
    chance, path = random.Random(size), Path(f"random{size}.yaml")
    lines = [f"switches: [{', '.join(f's{node + 1}' for node in graph)}]", "links:"]
    for number, (a, b) in enumerate(sorted(graph.edges)):
        delay_us = 100 * chance.randint(5, 200)
        graph.edges[a, b].update(number=number, hops=1, delay=1000 * delay_us)
        lines.append(f"  - {{between: [s{a + 1}, s{b + 1}], delay: {delay_us}us}}")
    path.write_text("\n".join(lines) + "\n")
    return graph, path


def by_networkx(graph, weight):
    """Predecessors on the paths from a root are next hops toward it."""
    import networkx

    tree = networkx.minimum_spanning_tree(graph, weight)
    if weight == "hops":
        return tree, [networkx.predecessor(graph, root) for root in graph]
    search = networkx.dijkstra_predecessor_and_distance
    return tree, [search(graph, root, weight=weight)[0] for root in graph]


def time_networkx(graph, weight):
    """The least of three, with the collector off as timeit has it."""
    times = []
    gc.disable()
    for _ in range(3):
        answer = None
        start = time.process_time()
        answer = by_networkx(graph, weight)
        times.append(time.process_time() - start)
    gc.enable()
    return min(times), *answer


def scale_next_hops():
    for weight, size in itertools.product(["hops", "delay"], SIZES):
        graph, path = random_network(size)
        theirs_s, tree, next_hops = time_networkx(graph, weight)
        output = subprocess.check_output([PROGRAMS / "next_hops", path, weight], text=True)
        first, *rows = output.splitlines()
        ours_s, tree_cost = map(float, first.split())
        differ = (tree_cost != tree.size(weight)) + sum(
            sorted(map(int, hops.split())) != sorted(theirs[node])
            for row, theirs in zip(rows, next_hops, strict=True)
            for node, hops in zip(graph, row.split(","), strict=True)
        )
        for name, seconds in ("spanlab", ours_s), ("networkx", theirs_s):
            axes = "Switches", size, "Tree and all next hops (ms)", 1e3 * seconds
            yield Point("next_hops", f"{name}, {weight}", *axes)
        if size == SIZES[-1] or differ:
            where = f"{size} switches, by {weight}"
            time_ms = noted(f"Tree and all next hops, {where}", 1e3 * ours_s, "ms")
            yield time_ms.beside("networkx", 1e3 * theirs_s, "ms")
            yield at_least(f"Faster than networkx, {where}", theirs_s / ours_s, 25, "times")
            yield none_of(f"Answers that differ, {where}", differ, size * size + 1)


@contextlib.contextmanager
def fake_network(path, mode):
    """Gives the controller's pid, and a function that takes a link down or brings it back."""
    with Controller("--mode", mode, port=0) as controller:
        words = [PROGRAMS / "fake_network", path, str(controller.port)]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen(words, text=True, **pipes) as network:

            def toggle(link):
                print(link, file=network.stdin, flush=True)
                return json.loads(network.stdout.readline())

            assert network.stdout.readline(), "the fake network never became ready"
            yield controller.process.pid, toggle


def links_to_fail(graph):
    """All are in the tree. Ties favour the first three, so they carry the most routes."""
    import networkx

    tree = networkx.minimum_spanning_edges(graph, weight="number")
    numbers = sorted(values["number"] for _, _, values in tree)
    return numbers[:3] + random.Random(0).sample(numbers[3:], 6)


def scale_link_failure():
    for mode, size in itertools.product(MODES, SIZES):
        graph, path = random_network(size)
        failures = []
        with fake_network(path, mode) as (_, toggle):
            for link in links_to_fail(graph):
                failures.append(toggle(link))
                toggle(link)
        times_ms = [one["ms"] for one in failures]
        median_ms, worst_ms = statistics.median(times_ms), max(times_ms)
        mods, needless = (sum(one[key] for one in failures) for key in ("mods", "needless"))
        for name, ms in ("median", median_ms), ("worst", worst_ms):
            axes = "Switches", size, "From port status to last barrier (ms)", ms
            yield Point("link_failure", f"{mode}, {name}", *axes)
        if size == SIZES[-1] or needless:
            where = f"{size} switches, {mode}"
            yield at_most(f"A link fails, {where}: median", median_ms, 100, "ms")
            yield at_most(f"A link fails, {where}: worst of {len(failures)}", worst_ms, 100, "ms")
            yield none_of(f"Mods that change nothing, {where}", needless, mods)


def scale_idle():
    for mode, size in itertools.product(MODES, SIZES):
        with fake_network(random_network(size)[1], mode) as (pid, _):
            start, used_s = time.monotonic(), processor_s(pid)
            time.sleep(IDLE_S)
            percent = 100 * (processor_s(pid) - used_s) / (time.monotonic() - start)
            memory_mb = memory_bytes(pid, "VmRSS") / 1e6
        yield Point("idle_processor", mode, "Switches", size, "Idle use of a core (%)", percent)
        yield Point("idle_memory", mode, "Switches", size, "Resident memory (MB)", memory_mb)
        if size == SIZES[-1]:
            yield at_most(f"Idle, {size} switches, {mode}: of a core", percent, 5, "%")
            yield at_most(f"Idle, {size} switches, {mode}: resident memory", memory_mb, 64, "MB")


BENCHMARKS = [scale_next_hops, scale_link_failure, scale_idle]
