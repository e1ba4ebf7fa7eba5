"""A network as anyone's Mininet script makes it, with none of spanlab's testbed.

For use inside @isolated.
"""

import itertools
import os
import select
import socket
import subprocess

from isolation import network_of
from support import wait_for

TEST_ETHERTYPE = b"\x88\xb5"
BROADCAST = b"\xff" * 6
MESH6 = [(1, 2), (1, 3), (2, 3), (2, 4), (2, 5), (3, 5), (4, 5), (4, 6), (5, 6)]


def start_open_vswitch():
    os.mkdir("/run/openvswitch")
    for name in "OVS_RUNDIR", "OVS_DBDIR", "OVS_LOGDIR", "OVS_SYSCONFDIR":
        os.environ[name] = "/run/openvswitch"
    subprocess.run(
        "ovsdb-tool create && ovsdb-server --detach --remote=punix:db.sock"
        " && ovs-vswitchd --detach --pidfile --log-file --disable-system",
        shell=True,
        check=True,
        stderr=subprocess.DEVNULL,
    )


def build(links, ports=(6653,), hosts=None, rstp=False):
    """Switches s1, s2... as `links` joins them, and a host at each of `hosts`. Not started."""
    from mininet.net import Mininet
    from mininet.node import RemoteController

    class Remote(RemoteController):
        def checkListening(self):
            pass

    start_open_vswitch()
    Mininet.inited = True  # Or it would change limits of the whole machine.
    net = Mininet(controller=None, autoSetMacs=True, build=False)
    for port in [] if rstp else ports:
        net.addController(f"c{port}", Remote, port=port)
    numbers = sorted(set(itertools.chain(*links)))
    for number in numbers:
        switch = net.addSwitch(f"s{number}", datapath="user", batch=True)
        if rstp:
            switch.failMode = "standalone"
            switch.bridgeOpts = lambda plain=switch.bridgeOpts: plain() + " rstp_enable=true"
    for position, number in enumerate(hosts or numbers, 1):
        net.addLink(net.addHost(f"h{position}"), f"s{number}")
    for a, b in links:
        net.addLink(f"s{a}", f"s{b}")
    net.build()
    for host in net.hosts:
        host.cmd(f"ethtool -K {host.defaultIntf()} tx off")
    return net


def cable(net, a, b):
    return net.linksBetween(net[f"s{a}"], net[f"s{b}"])[0]


def set_carrier(link, up):
    subprocess.run(["ip", "link", "set", link.intf1.name, "up" if up else "down"], check=True)


def set_silent(interface, silent):
    """Drop all that leaves by the interface, and keep its carrier."""
    change = ["add", "pfifo", "limit", "0"] if silent else ["delete"]
    command = ["tc", "qdisc", change[0], "dev", interface.name, "root", *change[1:]]
    subprocess.run(command, check=True)


def packets_sent(interface):
    with open(f"/sys/class/net/{interface.name}/statistics/tx_packets") as file:
        return int(file.read())


def pings(source, target):
    return " 1 received" in source.cmd(f"ping -n -c 1 -W 1 {target.IP()}")


def mac_bytes(node):
    return bytes.fromhex(node.MAC().replace(":", ""))


class Tap:
    """Sees the frames that arrive on one interface, and sends frames out of it."""

    def __init__(self, interface):
        with network_of(interface.node.pid):
            self.socket = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
            self.socket.bind((interface.name, 3))
        self.source = mac_bytes(interface)
        self.seen = []

    def send(self, payload, destination=BROADCAST):
        self.socket.send((destination + self.source + TEST_ETHERTYPE + payload).ljust(60, b"\0"))

    def frames(self):
        while select.select([self.socket], [], [], 0)[0]:
            frame, address = self.socket.recvfrom(2048)
            if address[2] != socket.PACKET_OUTGOING:
                self.seen.append(frame)
        return self.seen

    def count(self, payload):
        return sum(frame[12:].rstrip(b"\0") == TEST_ETHERTYPE + payload for frame in self.frames())

    def lldp(self):
        return [frame for frame in self.frames() if frame[12:14] == b"\x88\xcc"]


serial = itertools.count()


def broadcast_copies(sender, others):
    """How many copies of one broadcast each tap gets, the sender's first.

    Later broadcasts cross the network one after another, which gives any stray copy time to come.
    """
    payloads = [b"broadcast %d" % next(serial) for _ in range(5)]
    for payload in payloads:
        sender.send(payload)
        wait_for(lambda: all(tap.count(payload) for tap in others), what=payload)
    return [tap.count(payloads[0]) for tap in [sender, *others]]
