"""Mininet's hosts, switches, links and controller, as the lab needs them."""

import os
import subprocess
from dataclasses import dataclass
from typing import Any, Optional

from mininet.link import Intf, Link
from mininet.node import Host, Node, OVSSwitch, RemoteController
from mininet.util import macColonHex

BRIDGE_ADDRESSES = 0x02FF00000000


@dataclass(frozen=True)
class Daemon:
    """An ovs-vswitchd with its database."""

    pid: int  # A process in its namespaces.
    folder: str

    def environment(self) -> dict[str, str]:
        return {**os.environ, "OVS_RUNDIR": self.folder}


class LabNode(Node):
    """Mininet gives every node a shell on a terminal, which is slow and only the prompt needs.
    Until open_shell(), this node is just the `pid` of some process in its namespaces."""

    inNamespace: bool

    def startShell(self, mnopts: Optional[str] = None) -> None:
        self.pid = os.getpid()

    def open_shell(self) -> None:
        # The shell joins the namespaces, where Mininet would make new ones.
        own_namespace, self.inNamespace = self.inNamespace, False
        Node.startShell(self, f"-da{self.pid}")
        self.inNamespace = own_namespace


class LabHost(LabNode, Host):
    def startShell(self, mnopts: Optional[str] = None) -> None:
        """Start a process that only holds the namespaces. It prints its id once it has them."""
        self.holder = subprocess.Popen(
            ["mnexec", "-dnp", "sleep", "infinity"],
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
        )
        self.pid = self.holder.pid

    def await_namespaces(self) -> None:
        assert self.holder.stdout
        with self.holder.stdout as output:
            line = output.readline()
        if line != f"\x01{self.pid}\n":
            raise RuntimeError(f"cannot make host {self}: {line}")


class LabSwitch(LabNode, OVSSwitch):
    def __init__(
        self, name: str, daemon: Daemon, protocol: Optional[str], rank: int, **params: Any
    ) -> None:
        """`protocol` is "stp", "rstp", or None for a controller. The lowest rank is the root."""
        self.daemon = daemon
        # For a switch with no namespace of its own, Mininet would bring lo up through the shell.
        params.update(inNamespace=True, failMode="standalone" if protocol else "secure")
        super().__init__(name, **params)
        self.inNamespace = False
        self.controlIntf = Intf("lo", self, port=0, up=None)
        self.protocol = protocol
        self.rank = rank

    def startShell(self, mnopts: Optional[str] = None) -> None:
        self.pid = self.daemon.pid

    def _popen(self, cmd: list[str], **params: Any) -> Any:
        return super()._popen(cmd, **{"env": self.daemon.environment(), **params})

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


class LabController(LabNode, RemoteController):
    def checkListening(self) -> None:
        """The runner watches the controller; Mininet's test would show in its log."""


class LabLink(Link):
    """Only Mininet's record of a link. The interfaces are made in batches."""

    def __init__(self, *args: Any, **params: Any) -> None:
        super().__init__(*args, up=None, **params)

    def makeIntfPair(self, *args: Any, **params: Any) -> None:
        pass
