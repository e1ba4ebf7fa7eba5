"""The Mininet network of one run."""

import ipaddress
import itertools
from typing import Any, Optional

from mininet.link import Intf, Link
from mininet.net import Mininet
from mininet.node import Node, OVSSwitch, RemoteController
from mininet.util import errRun, macColonHex

from .names import interface_name, node_names

Json = dict[str, Any]
BRIDGE_ADDRESSES = 0x02FF00000000


def must(node: Node, *commands: str) -> None:
    """Run shell commands in a node, and fail if one does; Mininet itself would carry on."""
    output = node.cmd(" && ".join(commands) + "; echo $?")
    complaint, _, status = output.strip().rpartition("\n")
    if status != "0":
        raise RuntimeError(f"{node.name}: {' && '.join(commands)}: {complaint.strip()}")


def must_run(command: str, shell: bool) -> None:
    _, complaint, status = errRun(command, shell=shell)
    if status:
        raise RuntimeError(complaint)


class LabSwitch(OVSSwitch):
    def __init__(self, name: str, protocol: Optional[str], rank: int, **params: Any) -> None:
        """`protocol` is "stp", "rstp", or None for a controller. The lowest rank is the root."""
        super().__init__(name, failMode="standalone" if protocol else "secure", **params)
        self.protocol = protocol
        self.rank = rank

    def bridgeOpts(self) -> str:
        options = str(super().bridgeOpts())
        if self.protocol:
            address = macColonHex(BRIDGE_ADDRESSES + self.rank)
            key = "stp-system-id" if self.protocol == "stp" else "rstp-address"
            options += f" {self.protocol}_enable=true other-config:{key}={address}"
        return options

    def intfOpts(self, intf: Intf) -> str:
        options = str(super().intfOpts(intf))
        if "cost" in intf.params:
            cost = f"other-config:{self.protocol}-path-cost={intf.params['cost']}"
            options += f" -- set Port {intf} {cost}"
        return options

    @classmethod
    def setup(cls) -> None:
        """Skip Mininet's one-second check of the database, which a busy machine fails."""

    @classmethod
    def isOldOVS(cls) -> bool:
        return False

    def dpctl(self, *args: str) -> str:
        return str(self.cmd("ovs-ofctl -O OpenFlow13", args[0], self, *args[1:]))


class LabController(RemoteController):
    def checkListening(self) -> None:
        """The runner watches the controller; Mininet's test would show in its log."""


class WiredLink(Link):
    """A link that is cut in the middle, where the emulator joins its two loose ends."""

    def __init__(self, *args: Any, loose_ends: list[str], **params: Any) -> None:
        self.loose_ends = loose_ends
        super().__init__(*args, **params)

    def makeIntfPair(
        self, name1: str, name2: str, mac1: str, mac2: str, node1: Node, node2: Node, **_: Any
    ) -> None:
        switch = node2  # It lives in the lab's own namespace, with the emulator.
        for loose, name, mac, node in zip(
            self.loose_ends, (name1, name2), (mac1, mac2), (node1, node2)
        ):
            peer = f"peer name {name} address {mac} netns {node.pid}"
            must(switch, f"ip link add name {loose} up type veth {peer}")


class Lab:
    def __init__(self) -> None:
        # Mininet.init() would raise limits of the whole machine, and leave them raised.
        Mininet.inited = True
        self.net = Mininet(switch=LabSwitch, controller=None, build=False)
        self.names: dict[str, str] = {}
        self.serial = itertools.count(1)

    def build(self, description: Json) -> Json:
        """Make nodes and links; return the hosts' process ids and the devices' names."""
        self.names = node_names(
            [switch["name"] for switch in description["switches"]],
            [host["name"] for host in description["hosts"]],
        )
        if "controller_port" in description:
            self.net.addController("c0", LabController, port=description["controller_port"])
        dpids = sorted(switch["dpid"] for switch in description["switches"])
        for switch in description["switches"]:
            self.net.addSwitch(
                self.names[switch["name"]],
                dpid=f"{switch['dpid']:016x}",
                protocol=description.get("protocol"),
                rank=dpids.index(switch["dpid"]),
                datapath=description["switching"],
                protocols="OpenFlow10,OpenFlow13",  # 1.0 is for a plain ovs-ofctl in the shell.
                batch=True,
            )
        for host in description["hosts"]:
            node = self.net.addHost(self.names[host["name"]], ip=host["ip"], mac=host["mac"])
            setting = "/proc/sys/net/ipv6/conf/default/disable_ipv6"
            must(node, f"{{ [ ! -e {setting} ] || echo 1 > {setting}; }}")
        links = [self.add_link(link) for link in description["links"]]
        self.net.build()
        self.configure_hosts(description)
        return {
            "pids": [host.pid for host in self.net.hosts],
            "bridges": [switch.name for switch in self.net.switches],
            "links": links,
        }

    def add_link(self, link: Json) -> Json:
        first, second = (self.names[name] for name in link["between"])
        port1, port2 = link["ports"]
        names = [
            interface_name(first, port1, next(self.serial)),
            interface_name(second, port2, next(self.serial)),
        ]
        params: Json = {"intfName1": names[0], "intfName2": names[1]}
        if "cost" in link:
            params["cost"] = link["cost"]
        if link["wired"]:
            params["cls"] = WiredLink
            params["loose_ends"] = [f"wire-{len(self.net.links)}{side}" for side in "ab"]
        self.net.addLink(first, second, port1, port2, **params)
        return {"interfaces": names, "loose_ends": params.get("loose_ends")}

    def configure_hosts(self, description: Json) -> None:
        addresses = [ipaddress.ip_interface(host["ip"]) for host in description["hosts"]]
        subnets = {address.network for address in addresses}
        for node, address in zip(self.net.hosts, addresses):
            interface = node.defaultIntf().name
            # Mininet ignores a failure to set the address, so set it again and check.
            commands = [f"ip address replace {address} dev {interface}"]
            if description["switching"] == "user":
                # Nothing on the way would fill in the checksums that the kernel leaves out.
                commands.append(f"ethtool -K {interface} tx off")
            must(node, *commands)
            # All hosts share one Ethernet, so those of other subnets are neighbours too.
            for subnet in subnets - {address.network}:
                must(node, f"ip route replace {subnet} dev {interface}")

    def start(self, index: Optional[int] = None) -> None:
        """Start one switch, or all."""
        switches = self.net.switches if index is None else [self.net.switches[index]]
        for switch in switches:
            switch.batch, switch.commands = True, []
            switch.start(self.net.controllers)
        LabSwitch.batchStartup(switches, run=must_run)

    def stop(self, index: int) -> None:
        switch = self.net.switches[index]
        must(switch, f"ovs-vsctl del-br {switch}")

    def move(self, host_index: int, switch_index: int) -> None:
        """Unplug a host's cable from its switch and plug it into a new port of another."""
        host, new = self.net.hosts[host_index], self.net.switches[switch_index]
        plug = host.defaultIntf().link.intf2
        plug.node.delIntf(plug)
        plug.node = new
        new.addIntf(plug)
        # As a laptop does, the host announces its address when the carrier returns.
        must(host, "echo 1 > /proc/sys/net/ipv4/conf/all/arp_notify")
        must(
            new,
            f"ip link set {plug} down",
            f"ovs-vsctl --if-exists del-port {plug} -- add-port {new} {plug}{new.intfOpts(plug)}",
            f"ip link set {plug} up",
        )
