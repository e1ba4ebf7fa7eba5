"""The controller's sockets, with switches played by the tests on loopback."""

import json
import os
import socket
import stat
import struct
import subprocess
from pathlib import Path

import pytest

from controller_process import Controller
from support import BIN, spanlab

HELLO, ECHO_REQUEST, ECHO_REPLY, FEATURES_REQUEST, FEATURES_REPLY = 0, 2, 3, 5, 6
PACKET_IN, PACKET_OUT, FLOW_MOD = 10, 13, 14
FLOOD = 0xFFFFFFFB


def message(kind, body=b""):
    return struct.pack("!BBHI", 4, kind, 8 + len(body), 0) + body


def packet_in(port, source, destination):
    frame = destination.to_bytes(6, "big") + source.to_bytes(6, "big") + b"\x88\xb5" + bytes(46)
    match = struct.pack("!HHII4x", 1, 12, 0x80000004, port)
    return message(PACKET_IN, struct.pack("!IH10x", 0xFFFFFFFF, 60) + match + bytes(2) + frame)


class Switch:
    def __init__(self, controller, dpid):
        self.socket = socket.create_connection(("127.0.0.1", controller.port), timeout=30)
        self.file = self.socket.makefile("rb")
        self.socket.sendall(message(HELLO))
        assert [self.read()[0], self.read()[0]] == [HELLO, FEATURES_REQUEST]
        self.socket.sendall(message(FEATURES_REPLY, struct.pack("!Q16x", dpid)))

    def read(self):
        _, kind, length, _ = struct.unpack("!BBHI", self.file.read(8))
        return kind, self.file.read(length - 8)

    def exchange(self, data=b""):
        """Send bytes and return all answers to them, which come before an echo's."""
        self.socket.sendall(data + message(ECHO_REQUEST, b"mark"))
        return list(iter(self.read, (ECHO_REPLY, b"mark")))


def output_ports(answers):
    return [struct.unpack_from("!I", body, 20)[0] for kind, body in answers if kind == PACKET_OUT]


def test_learning_holds_65536_addresses():
    with Controller("--mode", "learning", port=0) as controller:
        switch = Switch(controller, 1)
        batches = [range(start, start + 512) for start in range(1, 65537, 512)]
        for batch in batches:
            answers = switch.exchange(b"".join(packet_in(1 + n % 7, n, 2**48 - 1) for n in batch))
            assert output_ports(answers) == [FLOOD] * 512
        for batch in batches:
            answers = switch.exchange(b"".join(packet_in(9, 70000, n) for n in batch))
            assert output_ports(answers) == [1 + n % 7 for n in batch]
            assert [kind for kind, _ in answers] == [FLOW_MOD, PACKET_OUT] * 512


def test_bad_switches_do_not_disturb_a_good_one():
    with Controller("--mode", "learning", port=0) as controller:
        good = Switch(controller, 1)
        good.exchange()
        twin, garbler, quitter = (Switch(controller, dpid) for dpid in (1, 2, 3))
        garbler.socket.sendall(struct.pack("!BBHI", 4, PACKET_IN, 3, 0))
        quitter.exchange()
        quitter.socket.shutdown(socket.SHUT_RDWR)
        lines = "repeats the dpid", "switch 2: disconnected: malformed", "switch 3: disconnected"
        for line in lines:
            controller.await_log(line)
        assert twin.file.read() == b""
        assert output_ports(good.exchange(packet_in(1, 1, 2))) == [FLOOD]
        Switch(controller, 3).exchange()
        assert controller.log().count("switch 3: connected") == 2


def test_control_socket_is_private_and_tidy():
    with Controller(port=0) as controller:
        assert stat.S_IMODE(os.stat(controller.control).st_mode) == 0o600
        status = json.loads(spanlab("ctl", "--control", controller.control, "status").stdout)
        assert status["ready"] is False
        assert status["switches"] == status["hosts"] == status["links"] == []
    assert not os.path.exists(controller.control)
    assert "no controller at" in spanlab("ctl", "--control", "gone", "status", status=2).stderr


@pytest.mark.parametrize(
    "args, message",
    [
        (["--mode", "tre"], 'unknown mode "tre" (did you mean "tree"?)'),
        (["--listen", "nowhere"], "is not an address and port"),
        (["--probe-interval", "50"], "needs a unit"),
        (["--probe-interval", "1ms"], "out of range"),
        (["--topology", "missing.yaml"], "missing.yaml: No such file"),
        (["--listen", "0", "--control", "notes.txt"], "another file is there already"),
    ],
)
def test_bad_arguments(args, message):
    Path("notes.txt").write_text("kept")
    command = [BIN / "spanlab-controller", *args]
    done = subprocess.run(command, capture_output=True, text=True, timeout=30)
    assert done.returncode == 2 and message in done.stderr
    assert Path("notes.txt").read_text() == "kept"
