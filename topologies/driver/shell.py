"""Mininet's prompt, at a terminal or fed from a pipe."""

import itertools
import logging
import os
import select
import shlex
import signal
import subprocess
import sys
import time
from typing import Any

from mininet.cli import CLI
from mininet.log import lg
from mininet.node import Node

from .network import Lab
from .nodes import LabNode

IPERF_SECONDS = 5
IPERF_ATTEMPTS = 12
IPERF_PORT = 5301  # Leaves iperf3's usual port to the user.


class Shell(CLI):
    def __init__(self, lab: Lab) -> None:
        self.understood = True
        self.piped = not sys.stdin.isatty()
        lg.addFilter(self.divert_errors)
        # While a node runs a command, Mininet passes its own input on to that command.
        # From a pipe that would swallow the next commands, so give it one that stays silent.
        super().__init__(lab.net, stdin=os.fdopen(os.pipe()[0]) if self.piped else sys.stdin)

    def complain(self, text: str) -> None:
        print(text.rstrip(), file=sys.stderr)
        self.understood = False

    def divert_errors(self, record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR:
            self.complain(record.getMessage())
        return record.levelno < logging.ERROR

    def run(self) -> None:
        if not self.piped:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            super().run()
            return
        for line in sys.stdin:
            if self.onecmd(self.precmd(line.lstrip("\ufeff")).strip()):
                break

    def onecmd(self, line: str) -> Any:
        """One command's mistake must not end the session."""
        try:
            return super().onecmd(line)
        except Exception as error:
            self.complain(f"*** {line}: {error!r}")
            return None

    def default(self, line: str) -> None:
        node, command, _ = self.parseline(line)
        if self.piped and node in self.mn and command:
            # Nobody is there to type input, or to close a quote. The spaces keep a host's name at
            # either end a word of its own, for Mininet to replace with its address.
            line = f"{node} eval {shlex.quote(f' {command} ')} </dev/null"
        super().default(line)

    def do_status(self, _line: str) -> None:
        """Show the controller's state as JSON."""
        self.do_ctl("status")

    def do_ctl(self, line: str) -> None:
        """Ask the controller: ctl status, ctl path HOST HOST, ctl links or ctl events."""
        if subprocess.call(["spanlab", "ctl", *shlex.split(line)]):
            self.understood = False

    def do_iperf(self, line: str) -> None:
        """Measure TCP throughput with iperf3: iperf [SOURCE DESTINATION]."""
        self.iperf3(line.split(), [])

    def do_iperfudp(self, line: str) -> None:
        """Send UDP with iperf3: iperfudp [RATE SOURCE DESTINATION], with a RATE like 10M."""
        rate, *names = line.split() or ["10M"]
        self.iperf3(names, ["--udp", f"--bitrate={rate}"])

    def iperf3(self, names: list[str], options: list[str]) -> None:
        """Mininet's own commands wait without end for output that iperf 2 no longer prints."""
        if len(names) not in (0, 2) or not all(name in self.mn for name in names):
            self.complain("*** name two hosts, or none for the first and the last")
            return
        source, target = self.mn.get(*names) if names else (self.mn.hosts[0], self.mn.hosts[-1])
        for attempt in range(IPERF_ATTEMPTS):
            if attempt:
                print("*** iperf3's set-up was lost; trying again", flush=True)
            # On a new port, no leftover of the attempt before can reach the server.
            if try_iperf3(source, target, IPERF_PORT + attempt, options):
                return
        self.complain(f"*** iperf3's set-up was lost {IPERF_ATTEMPTS} times")


def try_iperf3(source: Node, target: Node, port: int, options: list[str]) -> bool:
    """Return false if a lost packet ended the set-up, and another attempt may succeed."""
    # iperf3's own --forceflush leaves out the lines that are printed during the set-up.
    iperf3 = ["timeout", str(12 * IPERF_SECONDS), "stdbuf", "-oL", "iperf3", f"-p{port}"]
    server = target.popen([*iperf3, "-s", "-1"])
    server.stdout.readline()  # It prints nothing before it listens.
    command = [*iperf3, "-c", target.IP(), f"-t{IPERF_SECONDS}", *options]
    start = time.monotonic()
    client = source.popen(command, stderr=None, bufsize=0)
    try:
        greeting = client.stdout.readline()  # "Connecting to host", after two round trips.
        # iperf3 opens a UDP test with one datagram each way, and repeats neither.
        patience = 1 + 2 * (time.monotonic() - start) if "--udp" in options else None
        if greeting and not select.select([client.stdout], [], [], patience)[0]:
            return False
        for line in itertools.chain([greeting], client.stdout):
            print(line.decode(errors="replace"), end="", flush=True)
        client.wait()
        return True
    finally:
        for process in client, server:
            process.terminate()
            process.wait()


def run_shell(lab: Lab) -> bool:
    """Return false if a piped command was not understood."""
    for name, node_name in lab.names.items():
        if name != node_name:
            print(f'"{name}" is called {node_name} at this prompt.', file=sys.stderr)
    for node in lab.net.values():
        if isinstance(node, LabNode):
            node.open_shell()
    lg.setLogLevel("output")
    for handler in lg.handlers:
        handler.setStream(sys.stdout)
    shell = Shell(lab)
    sys.stdout.flush()
    return shell.understood or not shell.piped
