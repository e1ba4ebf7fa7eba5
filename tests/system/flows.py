"""Many small flows, sent from inside `spanlab shell`: flows.py tcp|udp ADDRESS COUNT."""

import socket
import sys


def main(protocol, address, count):
    """No one listens, so each flow is one packet and its refusal."""
    kind = socket.SOCK_STREAM if protocol == "tcp" else socket.SOCK_DGRAM
    for port in range(20000, 20000 + int(count)):
        with socket.socket(socket.AF_INET, kind) as flow:
            flow.settimeout(20)
            flow.bind(("", port))
            try:
                flow.connect((address, 9))
                flow.send(b"x")
                flow.recv(1)
            except ConnectionRefusedError:
                pass


main(*sys.argv[1:])
