"""A numbered 1 kHz UDP stream between two hosts, which shows loss, duplicates and outages."""

import os
import signal
import socket
import struct
import time

from isolation import network_of
from support import wait_for

SO_TIMESTAMPNS, SO_RCVBUFFORCE = 35, 33
MAX_PACKETS = 300_000


def udp_socket(host):
    with network_of(host.pid):
        result = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    result.bind((host.IP(), 0))
    return result


class Stream:
    def __init__(self, source, target):
        self.receiver = udp_socket(target)
        self.receiver.setblocking(False)
        self.receiver.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
        option = SO_RCVBUFFORCE if is_real_root() else socket.SO_RCVBUF
        self.receiver.setsockopt(socket.SOL_SOCKET, option, 32 << 20)
        self.arrivals = []  # (number, the kernel's time of arrival)
        sender = udp_socket(source)
        self.pid = os.fork()
        if not self.pid:
            try:
                self.send(sender)
            finally:
                os._exit(0)

    def send(self, sender):
        start, address = time.monotonic(), self.receiver.getsockname()
        for number in range(MAX_PACKETS):
            time.sleep(max(0, start + number / 1000 - time.monotonic()))
            sender.sendto(struct.pack("!I", number), address)

    def __enter__(self):
        self.await_flowing()
        return self

    def __exit__(self, *_):
        os.kill(self.pid, signal.SIGKILL)
        os.waitpid(self.pid, 0)

    def read(self):
        while True:
            try:
                data, extra, _, _ = self.receiver.recvmsg(16, 64)
            except BlockingIOError:
                return self.arrivals
            seconds, nanoseconds = struct.unpack("ll", extra[0][2])
            self.arrivals.append((struct.unpack("!I", data)[0], seconds + nanoseconds / 1e9))

    def await_flowing(self, count=200):
        """Wait for that many new packets in a row, and return a mark for the methods below."""
        start = len(self.read())

        def flowing():
            recent = [number for number, _ in self.read()[start:][-count:]]
            return len(recent) == count and max(recent) - min(recent) == count - 1

        wait_for(flowing, timeout=60, what="the stream")
        return len(self.arrivals) - 1

    def lost_since(self, mark):
        numbers = [number for number, _ in self.arrivals[mark:]]
        assert len(set(numbers)) == len(numbers), "a packet came twice"
        return len(set(range(numbers[0], numbers[-1] - 50)) - set(numbers))

    def longest_gap_ms(self, mark):
        times = [moment for _, moment in self.arrivals[mark:]]
        return 1000 * max(later - earlier for earlier, later in zip(times, times[1:]))


def is_real_root():
    with open("/proc/self/uid_map") as file:
        return file.read().split()[2] != "1"
