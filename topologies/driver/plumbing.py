"""Interfaces, addresses and settings, gathered for each namespace and made in one go."""

import ctypes
import ipaddress
import os
import subprocess
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import NamedTuple, Optional

LIBC = ctypes.CDLL(None, use_errno=True)
CLONE_NEWNET = 0x40000000
UPLINK_ADDRESSES = ipaddress.ip_address("169.254.200.0")
UPLINK_MAC = "02:fe:00:00:00:01"


class End(NamedTuple):
    """An interface, and a process in its namespace."""

    name: str
    pid: int
    mac: Optional[str] = None
    ifindex: Optional[int] = None

    def __str__(self) -> str:
        given = {"name": self.name, "netns": self.pid, "address": self.mac, "index": self.ifindex}
        return " ".join(f"{key} {value}" for key, value in given.items() if value)


def run(command: list[str], text: str = "", env: Optional[dict[str, str]] = None) -> None:
    done = subprocess.run(command, input=text, text=True, capture_output=True, env=env)
    if done.returncode:
        raise RuntimeError(done.stderr)


def run_in(pid: int, script: str, env: Optional[dict[str, str]] = None) -> None:
    """Run a shell script in a process's namespaces; the first command that fails ends it."""
    run(["mnexec", f"-a{pid}", "sh", "-e"], script, env)


def ip_batch(commands: list[str]) -> None:
    run(["ip", "-batch", "-"], "".join(f"{command}\n" for command in commands))


def enter_network(pid: int) -> None:
    """Move this thread, and the programs that it starts, to a process's network namespace."""
    with open(f"/proc/{pid}/ns/net", "rb") as namespace:
        if LIBC.setns(namespace.fileno(), CLONE_NEWNET):
            raise OSError(f"cannot enter a namespace: {os.strerror(ctypes.get_errno())}")


class Plumbing:
    def __init__(self) -> None:
        self.pairs: list[str] = []
        # These are by process, and are done in this order.
        self.settings: dict[int, list[tuple[str, int]]] = defaultdict(list)
        self.without_offloads: dict[int, list[str]] = defaultdict(list)
        self.ip: dict[int, list[str]] = defaultdict(list)

    def set(self, pid: int, setting: str, value: int) -> None:
        """Change a network setting, if the kernel has it."""
        self.settings[pid].append((setting, value))

    def send_whole_frames(self, pid: int, interface: str) -> None:
        """Turn off offloads. In user space nothing would fill in the checksums, and netem would
        delay or lose 64 kB of TCP as one frame."""
        self.without_offloads[pid].append(interface)

    def join(self, first: End, second: End, options: str = "") -> None:
        self.pairs.append(f"link add {first} type veth peer {second}")
        for end in first, second:
            # Otherwise it would announce itself and look like a host.
            self.set(end.pid, f"ipv6/conf/{end.name}/disable_ipv6", 1)
            self.ip[end.pid].append(f"link set dev {end.name} {options} up")

    def share_loopback(self, lab: int, pid: int, number: int) -> None:
        """Let a daemon in another namespace reach the lab's 127.0.0.1, where the controller is."""
        near, far = End(f"uplink-{number}", lab, UPLINK_MAC), End("uplink-0", pid, UPLINK_MAC)
        address = UPLINK_ADDRESSES + number
        self.join(near, far, "arp off")  # Without ARP, frames go to the sender's own address.
        for end in near, far:
            self.set(end.pid, f"ipv4/conf/{end.name}/route_localnet", 1)
        self.set(pid, "ipv4/conf/all/arp_ignore", 8)  # Hosts must not find that address.
        self.ip[lab].append(f"route add {address} dev {near.name}")
        self.ip[pid] += [
            "address flush dev lo",
            "link set dev lo down",
            f"address add {address} dev {far.name}",
            f"route add 127.0.0.1 dev {far.name}",
        ]

    def configure(self, pid: int) -> None:
        """This leaves the calling thread in the process's network namespace."""
        enter_network(pid)
        for setting, value in self.settings[pid]:
            with suppress(FileNotFoundError), open(f"/proc/sys/net/{setting}", "r+b", 0) as file:
                file.write(b"%d" % value)
        for interface in self.without_offloads[pid]:
            run(["ethtool", "-K", interface, "tx", "off"])
        ip_batch(self.ip[pid])

    def make(self) -> None:
        ip_batch(self.pairs)
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(self.configure, list(self.ip)))
