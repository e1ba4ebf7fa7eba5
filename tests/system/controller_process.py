"""A running spanlab-controller."""

import itertools
import json
import re
import signal
import socket
import subprocess
from pathlib import Path

from support import BIN, wait_for


class Controller:
    serial = itertools.count()
    killed = False

    def __init__(self, *args, port=6653):
        name = f"controller-{next(self.serial)}"
        self.control, self.log_path = f"{name}.sock", Path(f"{name}.log")
        command = [BIN / "spanlab-controller", "--listen", f"127.0.0.1:{port}"]
        with self.log_path.open("w") as log:
            words = [*command, "--control", self.control, *args]
            self.process = subprocess.Popen(words, stderr=log)
        self.port = int(self.await_log(r"listening on 127.0.0.1:(\d+)")[1])

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        """A clean exit also shows that the sanitizers found nothing."""
        self.process.send_signal(signal.SIGCONT)
        self.process.terminate()
        status = self.process.wait(30)
        assert not failure and (status == 0 or self.killed), self.log()[-4000:]

    def kill(self):
        self.killed = True
        self.process.kill()
        self.process.wait()

    def log(self):
        return self.log_path.read_text()

    def await_log(self, pattern):
        return wait_for(lambda: re.search(pattern, self.log()), what=pattern)

    def ask(self, request):
        with socket.socket(socket.AF_UNIX) as client:
            client.connect(self.control)
            client.sendall(request.encode() + b"\n")
            return json.loads(client.makefile().readline())

    def status(self):
        return self.ask("status")

    def await_ready(self, switches, links):
        def check():
            status = self.status()
            counts = len(status["switches"]), len(status["links"])
            return status["ready"] and counts == (switches, links) and status

        return wait_for(check, what=f"{switches} switches and {links} links")

    def tree(self):
        return " ".join(
            "{}-{}".format(*link["between"]) for link in self.status()["links"] if link["in_tree"]
        )

    def paths(self, source, target):
        paths = self.ask(f"path\t{source.MAC()}\t{target.MAC()}")["paths"]
        return sorted(paths, key=lambda path: path["switches"])
