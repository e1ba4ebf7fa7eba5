"""Mininet's prompt, at a terminal or fed from a pipe."""

import os
import shlex
import subprocess
import sys
from typing import Any

from mininet.cli import CLI
from mininet.log import lg

from .network import Lab


class Shell(CLI):
    def __init__(self, lab: Lab) -> None:
        self.understood = True
        self.piped = not sys.stdin.isatty()
        # While a node runs a command, Mininet passes its own input on to that command.
        # From a pipe that would swallow the next commands, so give it one that stays silent.
        super().__init__(lab.net, stdin=os.fdopen(os.pipe()[0]) if self.piped else sys.stdin)

    def run(self) -> None:
        if not self.piped:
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
            print(f"*** {line}: {error}", file=sys.stderr)
            self.understood = False
            return None

    def default(self, line: str) -> None:
        if self.parseline(line)[0] in self.mn:
            super().default(line)
        else:
            print(f"*** Unknown command: {line}", file=sys.stderr)
            self.understood = False

    def do_status(self, _line: str) -> None:
        """Show the controller's state as JSON."""
        self.do_ctl("status")

    def do_ctl(self, line: str) -> None:
        """Ask the controller: ctl status, ctl path HOST HOST, ctl links or ctl events."""
        if subprocess.call(["spanlab", "ctl", *shlex.split(line)]):
            self.understood = False


def run_shell(lab: Lab) -> bool:
    """Return false if a piped command was not understood."""
    for name, node_name in lab.names.items():
        if name != node_name:
            print(f'"{name}" is called {node_name} at this prompt.', file=sys.stderr)
    lg.setLogLevel("output")
    for handler in lg.handlers:
        handler.setStream(sys.stdout)
    shell = Shell(lab)
    sys.stdout.flush()
    return shell.understood or not shell.piped
