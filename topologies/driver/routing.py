"""Routers, and the addresses of a routed network. The runner starts the routing daemons."""

import os
from typing import Any, Optional

from mininet.link import Intf
from mininet.node import Node

from .plumbing import End, Plumbing

BIRD_FOLDER = "/run/bird"


class LabRouter(Node):
    """A namespace that forwards. Mininet lists it with the switches, so pingall leaves it out."""

    portBase = 1

    def __init__(self, name: str, folder: str, **params: Any) -> None:
        params.update(inNamespace=True, privateDirs=[(BIRD_FOLDER, folder)])
        super().__init__(name, **params)

    def startShell(self, mnopts: Optional[str] = None) -> None:
        super().startShell("-d")  # Mininet's -c would try to close every possible descriptor.

    def dpctl(self, *args: str) -> str:
        return f"{self} is not a switch; try: {self} ip route\n"

    def start(self, controllers: Any) -> None:
        self.set_ports("up")

    def stop(self, deleteIntfs: bool = False) -> None:
        self.set_ports("down")

    def set_ports(self, state: str) -> None:
        for name in self.intfNames():
            self.cmd(f"ip link set dev {name} {state}")


def prepare_router(plumbing: Plumbing, pid: int) -> None:
    plumbing.set(pid, "ipv4/ip_forward", 1)
    plumbing.set(pid, "ipv6/conf/all/forwarding", 1)
    plumbing.set(pid, "ipv4/conf/all/rp_filter", 0)  # The way back may be another.
    for family in "ipv4", "ipv6":
        plumbing.set(pid, f"{family}/fib_multipath_hash_policy", 1)  # Flows, not hosts.
    plumbing.ip[pid].append("link set dev lo up")


def give_addresses(plumbing: Plumbing, interface: Intf, addresses: list[str]) -> None:
    """They are usable at once, and outlast the link's going down."""
    pid = interface.node.pid
    interface.ip, interface.prefixLen = addresses[0].split("/")
    plumbing.set(pid, f"ipv4/conf/{interface}/rp_filter", 0)
    if len(addresses) > 1:
        plumbing.set(pid, "ipv6/conf/all/accept_dad", 0)
        for setting, value in ("accept_dad", 0), ("accept_ra", 0), ("keep_addr_on_down", 1):
            plumbing.set(pid, f"ipv6/conf/{interface}/{setting}", value)
        plumbing.set(pid, f"ipv6/conf/{interface}/disable_ipv6", 0)
    plumbing.send_whole_frames(pid, str(interface))
    plumbing.ip[pid] += [f"address add {address} dev {interface}" for address in addresses]


def configure_link(plumbing: Plumbing, link: Any, addresses: list[list[str]]) -> None:
    for side, interface in enumerate((link.intf1, link.intf2)):
        node = interface.node
        if not node.inNamespace:
            # A switch's port may be beside the taps, whose kernel must not answer on it.
            plumbing.set(node.daemon.pid, f"ipv4/conf/{interface}/arp_ignore", 8)
            plumbing.set(node.daemon.pid, f"ipv4/conf/{interface}/rp_filter", 1)
            continue
        give_addresses(plumbing, interface, addresses[side])
        if not isinstance(node, LabRouter):
            gateways = (address.split("/")[0] for address in addresses[1 - side])
            plumbing.ip[node.pid].append("link set dev lo up")
            plumbing.ip[node.pid] += [f"route add default via {gateway}" for gateway in gateways]


def prepare_lab(plumbing: Plumbing, pid: int) -> None:
    """The taps share the lab's namespace with the loose ends of emulated links."""
    plumbing.set(pid, "ipv4/conf/all/arp_ignore", 1)
    for which in "all", "default":
        plumbing.set(pid, f"ipv4/conf/{which}/rp_filter", 0)


def add_fast_path(plumbing: Plumbing, switch: Any, name: str, port: int, interface: str) -> None:
    """A cable from a port of the switch to the controller."""
    plumbing.join(End(name, switch.daemon.pid), End(interface, os.getpid()), "mtu 1504")
    Intf(name, node=switch, port=port, up=None)
