"""Whole routing tables into one switch and out again. ROUTES=N tries them at another size."""

import json
import os
import re
import signal
import subprocess
import time
from pathlib import Path

from isolation import isolated
from router_bird import Bird, bgp, originate
from router_lab import SWITCH_LOG, Feed, Flood, feed_route, one_switch, run
from support import memory_bytes, processor_s, wait_for

from .figures import at_most, none_of, noted
from .prefixes import generate, sample_addresses

STUDY_ROUTES = int(os.environ.get("ROUTES", 210_215))
MOST_ROUTES = int(os.environ.get("ROUTES", 1_000_000))
ROUTES_A_MESSAGE = 1000
LOOKUPS = 1000
HOLD_S = 9
FLOOD_PPS, FLOOD_S = 20_000, 9
PATIENCE_S = 180


def connections_made():
    return len(re.findall(r"<->tcp:\S+ connected$", SWITCH_LOG.read_text(), re.M))


def await_installed(controller, count):
    """Until the switch has confirmed by a barrier that it has this many routes, and no more."""
    start = time.monotonic()
    while True:
        status = controller.status()
        if status["ready"] and status["router"]["installed"] == status["router"]["routes"] == count:
            return
        waited_s = time.monotonic() - start
        assert waited_s < PATIENCE_S, f"waited for {count} routes: {status['router']}"
        time.sleep(0.02 + waited_s / 30)  # A status walks the table, so asking often slows it.


def routes_at_rest(controller):
    wait_for(lambda: controller.status()["ready"])
    return controller.status()["router"]["routes"]


def messages(verb, prefixes, hosts):
    routes = [feed_route(each, hosts[n % len(hosts)].address) for n, each in enumerate(prefixes)]
    starts = range(0, len(routes), ROUTES_A_MESSAGE)
    return [json.dumps({verb: routes[start:start + ROUTES_A_MESSAGE]}) for start in starts]


def feed_s(controller, texts, routes_after):
    feed, start = Feed(), time.monotonic()
    for text in texts:
        answer = feed.ask(text)
        assert "error" not in answer, answer
    await_installed(controller, routes_after)
    return time.monotonic() - start


class Ping:
    """Across the router, 20 times a second."""

    def __init__(self, source, target):
        source.await_ping(target.address)
        self.log = Path("ping.txt")
        with self.log.open("w") as log:
            words = "ping", "-n", "-D", "-i", "0.05", "-w", str(PATIENCE_S), target.address
            self.process = source.start(*words, stdout=log)
        self.await_reply()

    def replies(self):
        found = re.findall(r"^\[([\d.]+)\].* icmp_seq=(\d+) ttl=", self.log.read_text(), re.M)
        return [(float(when), int(number)) for when, number in found]

    def await_reply(self):
        now = time.time()
        wait_for(lambda: any(when > now for when, _ in self.replies()), what="a ping reply")

    def figures(self):
        self.await_reply()
        self.process.send_signal(signal.SIGINT)
        self.process.wait()
        times, numbers = zip(*self.replies())
        gap_s = max(later - earlier for earlier, later in zip(times, times[1:]))
        lost = max(numbers) - len(set(numbers))
        return [
            none_of("meanwhile: pings across the router lost", lost, max(numbers)),
            noted("longest time between replies, at 20 a second", 1000 * gap_s, "ms"),
        ]


@isolated
def bundle_s(prefixes):
    """As many rules like the router's, into a fresh switch with no controller."""
    _, switch = one_switch(0)
    Path("rules.txt").write_text(
        "".join(
            f"table=2,priority={each.split('/')[1]},ip,nw_dst={each},"
            f"actions=write_metadata:{1 + n % 2},goto_table:3\n"
            for n, each in enumerate(prefixes)
        )
    )
    before, start = switch.rule_count(), time.monotonic()
    run(f"ovs-ofctl -O OpenFlow14 --bundle add-flows {switch.name} rules.txt")
    elapsed_s = time.monotonic() - start
    assert switch.rule_count() - before == len(prefixes)
    os.remove("rules.txt")
    return elapsed_s


@isolated
def through_the_feed(prefixes):
    """Gives the time to install them, the controller's bytes a route, and further figures."""
    lab, switch, source, *targets = one_switch(3)
    added, removed = (messages(verb, prefixes, targets) for verb in ("added", "removed"))
    with lab.router() as controller:
        pid, others = controller.process.pid, routes_at_rest(controller)
        rules, memory, used_s = switch.rule_count(), memory_bytes(pid, "VmRSS"), processor_s(pid)
        install_s = feed_s(controller, added, others + len(prefixes))
        size = (memory_bytes(pid, "VmHWM") - memory) / len(prefixes)
        figures = [noted("the controller's processor time in that", processor_s(pid) - used_s, "s")]
        assert switch.rule_count() - rules >= len(prefixes)

        ping = Ping(source, targets[0])
        figures.append(noted("withdrawing them all", feed_s(controller, removed, others), "s"))
        figures += ping.figures()
        figures.append(none_of("switch connections lost", connections_made() - 1))
        assert switch.rule_count() < rules + 20
    return install_s, size, figures


def router_feed():
    prefixes = generate(STUDY_ROUTES)
    theirs_s = bundle_s(prefixes)
    yield noted(f"{len(prefixes):,} rules by ovs-ofctl --bundle", theirs_s, "s")
    ours_s, _, figures = through_the_feed(prefixes)
    yield at_most("as many routes from the feed, to the barrier", ours_s, 2 * theirs_s, "s")
    yield from figures


def router_million():
    prefixes = generate(MOST_ROUTES)
    yield noted(f"{len(prefixes):,} rules by ovs-ofctl --bundle", bundle_s(prefixes), "s")
    ours_s, size, figures = through_the_feed(prefixes)
    yield at_most("growth of the controller's peak memory, a route", size, 200, "bytes")
    yield noted("as many routes from the feed, to the barrier", ours_s, "s")
    yield from figures


def wrong_lookups(source, targets, addresses):
    ports, wrong = {target.mirror: [target.port] for target in targets}, 0
    for address in addresses:
        done = subprocess.run(["ip", "route", "get", address], capture_output=True, text=True)
        assert done.stdout or "unreachable" in done.stderr, done.stderr
        expected = ports[re.search(r" dev (\S+)", done.stdout)[1]] if done.stdout else []
        wrong += source.switch.exits(source, address) != expected
    return wrong


@isolated
def through_bgp(prefixes):
    """Two peers announce half each, so that a wrong match shows as a wrong port."""
    lab, switch, source, *targets = one_switch(3)
    with lab.router() as controller:
        ours = Bird(None, "".join(bgp(host, True, hold_s=HOLD_S) for host in targets))
        peers = [
            Bird(host, bgp(host, False, hold_s=HOLD_S) + originate("full", prefixes[n::2], True))
            for n, host in enumerate(targets)
        ]
        wait_for(lambda: len(ours.established()) == len(peers), 60, "the BGP sessions")
        others, rules = routes_at_rest(controller), switch.rule_count()

        def change_s(command, routes_after):
            start = time.monotonic()
            for peer in peers:
                peer.ask(f"{command} full")
            await_installed(controller, routes_after)
            return time.monotonic() - start

        memory = memory_bytes(controller.process.pid, "VmRSS")
        install_s = change_s("enable", others + len(prefixes))
        size = (memory_bytes(controller.process.pid, "VmHWM") - memory) / len(prefixes)
        assert switch.rule_count() - rules >= len(prefixes)
        wrong = wrong_lookups(source, targets, sample_addresses(prefixes, LOOKUPS))
        ping = Ping(source, targets[0])
        figures = [
            noted(f"{len(prefixes):,} routes from BGP peers, to the barrier", install_s, "s"),
            noted("growth of the controller's peak memory, a route", size, "bytes"),
            none_of("lookups by ofproto/trace that differ from the kernel's", wrong, LOOKUPS),
            noted("withdrawing them all", change_s("disable", others), "s"),
            *ping.figures(),
            none_of("switch connections lost", connections_made() - 1),
            none_of(f"BGP sessions lost, with a hold time of {HOLD_S} s", ours.sessions_lost()),
        ]
        assert len(ours.established()) == len(peers) and switch.rule_count() < rules + 20
    for path in Path().glob("bird-*.conf"):
        path.unlink()
    return figures


def router_bgp():
    yield from through_bgp(generate(STUDY_ROUTES))


@isolated
def under_a_flood():
    """From the peer's own port, for three hold times."""
    lab, _, peer = one_switch(1)
    with lab.router() as controller:
        ours = Bird(None, bgp(peer, True, hold_s=3))
        Bird(peer, bgp(peer, False, hold_s=3))
        wait_for(ours.established, 60, "the BGP session")
        flood, start = Flood(peer, limit=FLOOD_PPS * FLOOD_S), time.monotonic()
        while flood.sent < flood.limit:
            flood.burst()
            time.sleep(max(0, start + flood.sent / FLOOD_PPS - time.monotonic()))
        elapsed_s, admitted = time.monotonic() - start, controller.status()["router"]["packet_ins"]
        return [
            noted("datagrams to the router, on the slow path", flood.sent / elapsed_s, "a second"),
            noted("packet-ins", admitted / elapsed_s, "a second"),
            none_of("BGP sessions lost, with a hold time of 3 s", ours.sessions_lost()),
        ]


def router_flood():
    yield from under_a_flood()


BENCHMARKS = [router_feed, router_bgp, router_million, router_flood]
