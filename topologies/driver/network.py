"""The Mininet network of one run."""

import ipaddress
import itertools
import os
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Optional

from mininet.net import Mininet
from mininet.node import Node

from . import routing
from .names import interface_name, node_names
from .nodes import Daemon, LabController, LabHost, LabLink, LabSwitch
from .plumbing import End, Plumbing, run_in

Json = dict[str, Any]
NO_IPV6 = "ipv6/conf/default/disable_ipv6"
HOSTS_AT_ONCE = 16  # Each takes a pipe while it starts.
# A link between switches has room for a host's full frame with 25 MPLS labels or VLAN tags.
TRUNK_MTU = 1600
# spanlab-wire reads every interface from its lowest index on, so its own come after all others.
LOOSE_IFINDEXES = 1_000_000
# Each daemon would otherwise start threads for all of the machine's processors.
FEW_THREADS = "set Open_vSwitch . other_config:n-handler-threads=1"
FEW_THREADS += " other_config:n-revalidator-threads=1"
# A daemon would otherwise go through its cached flows twice a second, and write its ports' counters
# to the database every 5 s.
CALM = "other_config:max-revalidator=5000 other_config:stats-update-interval=3600000"


def namespace_of(node: Node) -> int:
    return int(node.daemon.pid if isinstance(node, LabSwitch) else node.pid)


def vsctl(daemon: Daemon, commands: str) -> None:
    run_in(daemon.pid, f"ovs-vsctl {commands}", daemon.environment())


class Lab:
    def __init__(self) -> None:
        # Mininet.init() would raise limits of the whole machine, and leave them raised.
        Mininet.inited = True
        self.net = Mininet(
            host=LabHost, switch=LabSwitch, link=LabLink, controller=None, build=False
        )
        self.names: dict[str, str] = {}
        self.daemons: list[Daemon] = []
        self.calm = False
        self.serial = itertools.count(1)

    def build(self, description: Json) -> Json:
        """Make nodes and links; return the hosts' process ids and the devices' names."""
        self.names = node_names(
            [node["name"] for node in description["switches"] + description["routers"]],
            [host["name"] for host in description["hosts"]],
        )
        self.calm = description["calm"]
        plumbing = Plumbing()
        self.daemons = [Daemon(**daemon) for daemon in description["daemons"]]
        for number, daemon in enumerate(self.daemons[1:], 1):
            plumbing.set(daemon.pid, NO_IPV6, 1)
            plumbing.share_loopback(self.daemons[0].pid, daemon.pid, number)
        if "controller_port" in description:
            self.net.addController("c0", LabController, port=description["controller_port"])
        self.add_switches(description)
        routers = [
            self.net.addSwitch(self.names[each["name"]], routing.LabRouter, folder=each["folder"])
            for each in description["routers"]
        ]
        self.add_hosts(description["hosts"])
        links = [self.add_link(link, plumbing) for link in description["links"]]
        if description.get("routed"):
            self.configure_routed(description, routers, plumbing)
        else:
            self.configure_hosts(description, plumbing)
        plumbing.make()
        self.net.built = True
        return {
            "pids": [host.pid for host in self.net.hosts],
            "router_pids": [router.pid for router in routers],
            "bridges": [switch.name for switch in self.net.switches],
            "links": links,
        }

    def add_switches(self, description: Json) -> None:
        dpids = sorted(switch["dpid"] for switch in description["switches"])
        for switch in description["switches"]:
            name, daemon = self.names[switch["name"]], self.daemons[switch["daemon"]]
            self.net.addSwitch(
                name,
                daemon=daemon,
                dpid=f"{switch['dpid']:016x}",
                protocol=description.get("protocol"),
                rank=dpids.index(switch["dpid"]),
                datapath=description["switching"],
                protocols="OpenFlow10,OpenFlow13",  # 1.0 is for a plain ovs-ofctl in the shell.
                batch=True,
            )
            if switch["daemon"]:  # So that ovs-ofctl finds it from anywhere.
                os.symlink(f"{daemon.folder}/{name}.mgmt", f"{self.daemons[0].folder}/{name}.mgmt")

    def add_hosts(self, hosts: list[Json]) -> None:
        for first in range(0, len(hosts), HOSTS_AT_ONCE):
            for host in hosts[first:first + HOSTS_AT_ONCE]:
                self.net.addHost(self.names[host["name"]], ip=host["ip"], mac=host["mac"])
            for node in self.net.hosts[first:]:
                node.await_namespaces()

    def add_link(self, link: Json, plumbing: Plumbing) -> Json:
        nodes = [self.net[self.names[name]] for name in link["between"]]
        first, second = (
            End(
                interface_name(node.name, port, next(self.serial)),
                namespace_of(node),
                node.params.get("mac") or self.net.randMac(),
            )
            for node, port in zip(nodes, link["ports"])
        )
        between_switches = all(isinstance(node, LabSwitch) for node in nodes)
        options = f"mtu {TRUNK_MTU}" if between_switches else ""
        loose_ends = None
        if link["wired"]:  # It is cut in the middle, where the back end joins the two ends.
            loose_ends = [f"wire-{len(self.net.links)}{side}" for side in "ab"]
            for loose, end in zip(loose_ends, (first, second)):
                ifindex = LOOSE_IFINDEXES + next(self.serial)
                plumbing.join(End(loose, self.daemons[0].pid, ifindex=ifindex), end, options)
        else:
            plumbing.join(first, second, options)
        made = self.net.addLink(
            *nodes,
            *link["ports"],
            intfName1=first.name,
            intfName2=second.name,
            addr1=first.mac,
            addr2=second.mac,
        )
        if "cost" in link:
            made.intf1.params["cost"] = made.intf2.params["cost"] = link["cost"]
        return {"interfaces": [first.name, second.name], "loose_ends": loose_ends}

    def configure_hosts(self, description: Json, plumbing: Plumbing) -> None:
        addresses = [ipaddress.ip_interface(host["ip"]) for host in description["hosts"]]
        subnets = {address.network for address in addresses}
        for node, address, host in zip(self.net.hosts, addresses, description["hosts"]):
            interface = node.defaultIntf()
            interface.ip, interface.prefixLen = str(address.ip), address.network.prefixlen
            plumbing.set(node.pid, NO_IPV6, 1)
            plumbing.send_whole_frames(node.pid, str(interface))
            # A DHCP client gets only routes, so that a first ping can start before its lease.
            own = [] if host.get("dhcp") else [address]
            others = subnets - {each.network for each in own}
            plumbing.ip[node.pid] += [
                "link set dev lo up",
                *(f"address add {each} broadcast + dev {interface}" for each in own),
                # All hosts share one Ethernet, so those of other subnets are neighbours too.
                *(f"route replace {net} dev {interface}" for net in others),
            ]

    def configure_routed(self, description: Json, routers: list[Node], plumbing: Plumbing) -> None:
        routing.prepare_lab(plumbing, self.daemons[0].pid)
        for router in routers:
            routing.prepare_router(plumbing, router.pid)
        for made, link in zip(self.net.links, description["links"]):
            routing.configure_link(plumbing, made, link["addresses"])
        if "fast_path" in description:
            switch, fast = self.net.switches[0], description["fast_path"]
            name = interface_name(switch.name, fast["port"], next(self.serial))
            routing.add_fast_path(plumbing, switch, name, **fast)

    def start(self, index: Optional[int] = None) -> None:
        """Start one switch, or all."""
        settings = [FEW_THREADS, CALM] if self.calm else [FEW_THREADS]
        commands: dict[Daemon, list[str]] = defaultdict(settings.copy)
        for switch in self.net.switches if index is None else [self.net.switches[index]]:
            if not isinstance(switch, LabSwitch):
                continue
            switch.batch, switch.commands = True, []
            switch.start(self.net.controllers)
            switch.batch = False
            commands[switch.daemon] += switch.commands
            if self.calm:  # No echo requests.
                commands[switch.daemon].append(f"-- set Controller {switch} inactivity_probe=0")
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(vsctl, commands, map(" ".join, commands.values())))

    def stop(self, index: int) -> None:
        switch = self.net.switches[index]
        vsctl(switch.daemon, f"del-br {switch}")

    def move(self, host_index: int, switch_index: int) -> None:
        """Unplug a host's cable from its switch and plug it into a new port of another."""
        host, new = self.net.hosts[host_index], self.net.switches[switch_index]
        plug = host.defaultIntf().link.intf2
        old = plug.node
        old.delIntf(plug)
        plug.node = new
        new.addIntf(plug)
        # As a laptop does, the host announces its address when the carrier returns.
        run_in(host.pid, "echo 1 > /proc/sys/net/ipv4/conf/all/arp_notify")
        run_in(old.daemon.pid, f"ip link set dev {plug} down")
        vsctl(old.daemon, f"--if-exists del-port {plug}")
        if old.daemon != new.daemon:
            run_in(old.daemon.pid, f"ip link set dev {plug} netns {new.daemon.pid}")
        vsctl(new.daemon, f"add-port {new} {plug}{new.intfOpts(plug)}")
        run_in(new.daemon.pid, f"ip link set dev {plug} up")
