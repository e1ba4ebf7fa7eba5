"""Names that Mininet, the kernel and a shell can take, for names that are free text."""

import re

from mininet.cli import CLI

INTERFACE_MAX_LENGTH = 15
PLAIN = re.compile(rf"[A-Za-z][A-Za-z0-9_]{{0,{INTERFACE_MAX_LENGTH - 1}}}")
RESERVED = {"lo", "all", "default", "c0", "status", "ctl"} | {
    method[3:] for method in dir(CLI) if method.startswith("do_")
}


def is_plain(name: str) -> bool:
    return bool(PLAIN.fullmatch(name)) and name not in RESERVED


def node_names(switches: list[str], hosts: list[str]) -> dict[str, str]:
    """Map each name to itself if it is plain, and otherwise to one like s3 or h3."""
    names = {name: name for name in switches + hosts if is_plain(name)}
    taken = set(names)
    for prefix, group in (("s", switches), ("h", hosts)):
        for position, name in enumerate(group, 1):
            if name in names:
                continue
            while f"{prefix}{position}" in taken:
                position += 1
            names[name] = f"{prefix}{position}"
            taken.add(names[name])
    return names


def interface_name(node: str, port: int, serial: int) -> str:
    """Mininet's usual name if it fits. Node names have no hyphen, so none can clash."""
    name = f"{node}-eth{port}"
    return name if len(name) <= INTERFACE_MAX_LENGTH else f"port-{serial}"
