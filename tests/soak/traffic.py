"""The soak's packets: numbered frames that never stop, and a roll call of all pairs of hosts."""

import collections
import itertools
import select
import socket
import struct
import threading
import time

from isolation import network_of
from plain_mininet import BROADCAST, TEST_ETHERTYPE, mac_bytes
from support import wait_for

GAP_S = 0.02  # Between broadcasts. A unicast frame goes with each.
REMEMBERED = 10_000  # Frames, which is 100 s of them.
SOL_PACKET, PACKET_STATISTICS = 263, 6
UDP_PORT = 4000


def frame_socket():
    """Gets the numbered frames that arrive on any interface of the current namespace."""
    protocol = socket.htons(int.from_bytes(TEST_ETHERTYPE, "big"))
    result = socket.socket(socket.AF_PACKET, socket.SOCK_RAW | socket.SOCK_NONBLOCK, protocol)
    result.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
    return result


def waiting_in(receiver):
    while True:
        try:
            yield receiver.recvfrom(2048)
        except BlockingIOError:
            return


class Watch(threading.Thread):
    """Sends numbered frames from each host in turn, and sees each arrive at every switch port
    and host. It stops at the first loop or duplicate broadcast, and says so in `fault`."""

    def __init__(self, hosts, n_switches):
        super().__init__(daemon=True)
        self.hosts, self.n_switches, self.sockets = hosts, n_switches, {}
        for host in hosts:
            with network_of(host.pid):
                self.sockets[host] = frame_socket()
        self.receivers = [frame_socket(), *self.sockets.values()]
        self.places = {host.intf().name for host in hosts}
        self.frames = collections.OrderedDict()  # By number: its sender, and copies by interface.
        self.complete = dict.fromkeys(hosts, -1)  # Each host's last broadcast that all got.
        self.sent = self.broadcasts = self.unicast_copies = 0
        self.fault = None

    def send(self, host, destination):
        interface = host.intf()
        header = destination + mac_bytes(interface) + TEST_ETHERTYPE
        self.frames[self.sent] = host, collections.Counter([interface.name])
        frame = (header + struct.pack("!Q", self.sent)).ljust(60, b"\0")
        self.sockets[host].sendto(frame, (interface.name, 0))
        self.sent += 1
        if len(self.frames) > REMEMBERED:
            self.frames.popitem(last=False)

    def note(self, frame, place):
        number = struct.unpack_from("!Q", frame, 14)[0]
        what = f"{'broadcast' if frame[:6] == BROADCAST else 'unicast'} {number}"
        assert number in self.frames, f"loop: {what} is still under way, at {place}"
        sender, seen = self.frames[number]
        seen[place] += 1
        news = f"{what} of {sender} came to {place} {seen[place]} times"
        if frame[:6] == BROADCAST:
            assert seen[place] == 1, f"{'duplicate' if place in self.places else 'loop'}: {news}"
            if self.places <= seen.keys():
                self.complete[sender] = number
        else:
            # A switch whose cache lags may still flood what the others already route. Without a
            # loop, that makes at most one copy for each switch.
            assert seen[place] <= self.n_switches, f"loop: {news}"
            self.unicast_copies += seen[place] > 1 and place in self.places

    def run(self):
        try:
            for source, target in itertools.cycle(itertools.permutations(self.hosts, 2)):
                self.send(self.hosts[self.broadcasts % len(self.hosts)], BROADCAST)
                self.broadcasts += 1
                self.send(source, mac_bytes(target.intf()))
                time.sleep(GAP_S)
                for receiver in select.select(self.receivers, [], [], 0)[0]:
                    for frame, address in waiting_in(receiver):
                        self.note(frame, address[0])
        except (AssertionError, OSError) as fault:
            self.fault = str(fault)

    def check(self):
        assert not self.fault, self.fault

    def missed(self):
        """Arrivals that went unseen since the last call, because a socket was full."""
        counters = (each.getsockopt(SOL_PACKET, PACKET_STATISTICS, 8) for each in self.receivers)
        return sum(struct.unpack("II", pair)[1] for pair in counters)

    def await_broadcasts(self, patience_s):
        first = self.sent
        wait_for(
            lambda: self.check() or min(self.complete.values()) >= first,
            patience_s,
            "a broadcast of each host to reach all others",
        )


class RollCall:
    """UDP between all pairs, through the hosts' own IP stacks and ARP."""

    def __init__(self, hosts):
        self.sockets = {}
        self.serial = itertools.count()
        for host in hosts:
            with network_of(host.pid):
                self.sockets[host] = socket.socket(type=socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)
            self.sockets[host].bind(("", UDP_PORT))  # Its address can change.

    def unreached(self, patience_s, check):
        """The pairs between which no new datagram has passed in that time."""
        call = next(self.serial)
        missing = {
            f"{call} {source}>{target}".encode(): (source, target)
            for source, target in itertools.permutations(self.sockets, 2)
        }
        deadline = time.monotonic() + patience_s
        while missing and time.monotonic() < deadline:
            check()
            for token, (source, target) in missing.items():
                self.sockets[source].sendto(token, (target.IP(), UDP_PORT))
            time.sleep(0.05)
            for receiver in self.sockets.values():
                for token, _ in waiting_in(receiver):
                    missing.pop(token, None)
        return [f"{source}>{target}" for source, target in missing.values()]
