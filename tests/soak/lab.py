"""The soak's network, and what can happen to it. Each event returns what it did, in words."""

import os
import random
import socket
import subprocess
import time
from pathlib import Path

from controller_process import Controller
from plain_mininet import BROADCAST, MESH6, Tap, build, cable, set_carrier, set_silent

MOST_BROKEN = 3
SABOTAGES = ["loop", "duplicate", "unreachable", "memory", "descriptors"]


def is_connected(links):
    reached = {1}
    for _ in links:
        reached.update(*(link for link in links if reached.intersection(link)))
    return reached == set().union(*MESH6)


def run(command):
    subprocess.run(command.split(), check=True, stdout=subprocess.DEVNULL)


class Lab:
    def __init__(self, mode, seed):
        self.mode, self.random = mode, random.Random(seed)
        self.net = build(MESH6)
        # With wildcards in its cache, Open vSwitch 3.1.0 now and then keeps a flow that the rules
        # no longer give, for as long as it is used.
        run("ovs-appctl upcall/disable-megaflows")
        self.broken = {}  # By link: whether it is silent, rather than without carrier.
        self.places = dict(zip(self.net.hosts, self.net.switches))
        self.hoard = []
        self.start_controller()
        self.net.start()

    def start_controller(self):
        self.controller = Controller("--mode", self.mode, "--probe-interval", "200ms")

    def working_links(self):
        return [link for link in MESH6 if link not in self.broken]

    def spare_links(self):
        working = self.working_links()
        return [link for link in working if is_connected(set(working) - {link})]

    def choose_event(self, with_restarts):
        events = [self.flap, self.flap, self.replug, self.migrate]
        events += [self.cut, self.cut, self.silence] if len(self.broken) < MOST_BROKEN else []
        events += [self.mend] * 3 if self.broken else []
        return self.random.choice(events + ([self.restart, self.kill] if with_restarts else []))

    def set_link(self, link, works, silently=False):
        wire = cable(self.net, *link)
        if silently:
            set_silent(wire.intf1, not works)
            set_silent(wire.intf2, not works)
        else:
            set_carrier(wire, works)
        return "s{}-s{}".format(*link)

    def cut(self, silently=False):
        link = self.random.choice(self.spare_links())
        self.broken[link] = silently
        return self.set_link(link, False, silently)

    def silence(self):
        return self.cut(silently=True)

    def mend(self):
        link = self.random.choice(sorted(self.broken))
        return self.set_link(link, True, self.broken.pop(link))

    def flap(self):
        """Faster than the controller can follow, and it may split the network for a moment."""
        link, times = self.random.choice(self.working_links()), self.random.randint(1, 4)
        for works in [False, True] * times:
            name = self.set_link(link, works)
            time.sleep(self.random.uniform(0, 0.15))
        return f"{name} x{times}"

    def replug(self):
        """A host's cable goes to another switch."""
        host = self.random.choice(self.net.hosts)
        old, port = self.places[host], host.intf().link.intf2
        new = self.places[host] = self.random.choice([s for s in self.net.switches if s != old])
        run(f"ovs-vsctl del-port {old} {port}")
        run(f"ovs-vsctl add-port {new} {port}")
        return f"{host} from {old} to {new}"

    def migrate(self):
        """Two hosts trade addresses, as virtual machines move: no port goes down."""
        pair = self.random.sample(self.net.hosts, 2)
        for host, (mac, ip) in zip(pair, [(host.MAC(), host.IP()) for host in reversed(pair)]):
            interface = host.intf()
            complaint = host.cmd(
                f"ip address flush dev {interface}; ip link set {interface} address {mac};"
                f" ip address add {ip}/8 dev {interface}"
            )
            assert not complaint, complaint
            interface.mac, interface.ip = mac, ip
        return "{} and {}".format(*pair)

    def restart(self):
        self.controller.__exit__(None)
        return self.start_again()

    def kill(self):
        self.controller.kill()
        return self.start_again()

    def start_again(self):
        """Half the time, a link fails while no controller runs."""
        cuts = self.random.random() < 0.5 and len(self.broken) < MOST_BROKEN
        detail = f"{self.cut()} cut meanwhile" if cuts else ""
        self.start_controller()
        return detail

    def usage(self):
        """The controller's own memory in kB, resident or swapped, and its open descriptors."""
        process = Path("/proc", str(self.controller.process.pid))
        fields = dict(line.split(":", 1) for line in (process / "status").read_text().splitlines())
        memory_kb = sum(int(fields[name].split()[0]) for name in ("RssAnon", "VmSwap"))
        return memory_kb, len(list((process / "fd").iterdir()))

    def dump_rules(self, name):
        commands = [
            f"ovs-ofctl -O OpenFlow13 dump-{what} {switch}"
            for switch in self.net.switches
            for what in ("groups", "flows")
        ]
        with open(name, "w") as file:
            for command in *commands, "ovs-appctl dpctl/dump-flows --names":
                print("#", command, file=file, flush=True)
                subprocess.run(command.split(), stdout=file)

    def sabotage(self, kind):
        """Does what one of the checks is there to notice. It is called before every event."""
        rule = "ovs-ofctl -O OpenFlow13 add-flow {} priority=60000,{}".format
        if kind == "loop":  # The frames of h1 go round s1, s3 and s2, past all hosts.
            for switch, enters, leaves in ("s1", 2, 3), ("s3", 2, 3), ("s2", 3, 2):
                run(rule(switch, f"dl_type=0x88b5,in_port={enters},actions={leaves}"))
            run(rule("s1", "dl_type=0x88b5,in_port=1,actions=3"))
        elif kind == "duplicate":
            run(rule("s6", "dl_type=0x88b5,dl_dst=ff:ff:ff:ff:ff:ff,actions=1,1"))
        elif kind == "unreachable":
            for switch in self.net.switches:
                run(rule(switch, "udp,nw_dst=10.0.0.3,actions=drop"))
        elif kind == "descriptors":
            self.hoard.append(socket.socket(socket.AF_UNIX))
            self.hoard[-1].connect(self.controller.control)
            self.hoard[-1].sendall(b"events\n")
        elif kind == "memory":  # Hosts that the controller has to remember.
            tap = Tap(self.net["h1"].intf())
            for _ in range(100):
                source = b"\x02" + os.urandom(5)
                tap.socket.send((BROADCAST + source + b"\x88\xb6").ljust(60, b"\0"))
