"""Outages of a 1 kHz stream from h1 to h6 on an unshaped mesh6, made by plain Mininet."""

import statistics
import time

from controller_process import Controller
from isolation import isolated
from plain_mininet import MESH6, build, cable, packets_sent, pings, set_carrier, set_silent
from stream import Stream
from support import wait_for

from .figures import at_most, noted

CUTS = 20


def links_in_use(net, stream):
    links = [cable(net, a, b) for a, b in MESH6]

    def counts():
        return [packets_sent(link.intf1) + packets_sent(link.intf2) for link in links]

    before = counts()
    stream.await_flowing()
    return [link for link, old, new in zip(links, before, counts()) if new - old >= 150]


def silence(link, silent):
    set_silent(link.intf1, silent)
    set_silent(link.intf2, silent)


@isolated
def gaps_ms(mode, fail, *options):
    """The longest gap between arrivals after each failure. The path's links fail in turn."""
    rstp = mode == "rstp"
    net = build(MESH6, rstp=rstp)
    gaps = []
    with Controller("--mode", "tree" if rstp else mode, *options) as controller:
        net.start()
        wait_for(lambda: pings(net["h1"], net["h6"]))
        with Stream(net["h1"], net["h6"]) as stream:
            for cut in range(CUTS):
                if not rstp:
                    controller.await_ready(6, 9)
                stream.await_flowing(3000 if rstp else 300)  # RSTP limits its messages a second.
                used = links_in_use(net, stream)
                link = used[cut % len(used)]
                mark = stream.await_flowing(20)
                fail(link, True)
                stream.await_flowing(300)
                gaps.append(stream.longest_gap_ms(mark))
                fail(link, False)
    return gaps


def unplug(link, out):
    set_carrier(link, not out)


def carrier_loss():
    rstp = gaps_ms("rstp", unplug)
    yield noted(f"rstp: median gap of {CUTS} cuts", statistics.median(rstp), "ms")
    yield noted("rstp: longest", max(rstp), "ms")
    for mode in "shortest", "ecmf":
        gaps = gaps_ms(mode, unplug)
        yield at_most(f"{mode}: median", statistics.median(gaps), statistics.median(rstp), "ms")
        yield at_most(f"{mode}: longest", max(gaps), 50, "ms")
    gaps = gaps_ms("tree", unplug)
    yield at_most("tree: median", statistics.median(gaps), 50, "ms")
    yield noted("tree: longest", max(gaps), "ms")


def silent_loss():
    gaps = gaps_ms("shortest", silence, "--probe-interval", "50ms")
    yield noted(f"probes every 50 ms: median gap of {CUTS}", statistics.median(gaps), "ms")
    yield at_most("longest", max(gaps), 250, "ms")


@isolated
def kill_master():
    net = build(MESH6, ports=[6653, 6654])
    for host in net.hosts:  # So that h3 and h4 stay unknown until they ping.
        host.cmd("echo 1 > /proc/sys/net/ipv6/conf/all/disable_ipv6")
    with Controller("--mode", "ecmf") as master:
        with Controller("--mode", "ecmf", "--standby", port=6654):
            net.start()
            master.await_ready(6, 9)
            assert pings(net["h1"], net["h6"])
            net["h3"].cmd("sysctl net.ipv4.neigh.h3-eth0.retrans_time_ms=20")
            with Stream(net["h1"], net["h6"]) as stream:
                mark = stream.await_flowing()
                start = time.monotonic()
                master.kill()
                wait_for(lambda: " 1 received" in net["h3"].cmd("ping -nc1 -W0.05 10.0.0.4"))
                served_ms = 1000 * (time.monotonic() - start)
                stream.await_flowing(1000)
                return stream.lost_since(mark), served_ms


def standby():
    lost, served_ms = zip(*(kill_master() for _ in range(5)))
    yield at_most("master killed 5 times: packets of the stream lost", sum(lost), 0, "packets")
    yield at_most("a new host's first ping, slowest", max(served_ms), 1000, "ms")


BENCHMARKS = [carrier_loss, silent_loss, standby]
