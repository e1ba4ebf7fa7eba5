"""Total TCP throughput between the pods of a fat tree."""

import json
from pathlib import Path

from support import json_values, spanlab

from .figures import at_least, noted

HOSTS = range(1, 17)


def total_mbps(mode):
    """Every host sends 4 streams for 10 s to the host two pods on. Also gives each core's share."""
    commands = []
    for host in HOSTS:
        commands.append(f"h{host} iperf3 -s -1 -D")
    for host in HOSTS:
        commands.append(f"h{host} until ss -ltn | grep -q 5201; do sleep 0.01; done")
    for host in HOSTS:
        client = f"timeout 60 iperf3 -J -C cubic -P 4 -t 10 -l 14480 -c h{(host + 7) % 16 + 1}"
        commands.append(f"h{host} {client} > {mode}-{host}.json &")
    commands += [f"h{host} wait" for host in HOSTS] + ["ctl links"]
    output = spanlab("shell", "fattree4", "--mode", mode, input="\n".join(commands)).stdout
    ends = [json.loads(Path(f"{mode}-{host}.json").read_text())["end"] for host in HOSTS]
    sent = {core: 0 for core in range(1, 5)}
    for link in json_values(output)[0]["links"]:
        if link["between"][0] in sent:
            sent[link["between"][0]] += link["tx_bytes"][0]
    total = sum(end["sum_received"]["bits_per_second"] for end in ends) / 1e6
    return total, [100 * count / sum(sent.values()) for count in sent.values()]


def fat_tree():
    tree, _ = total_mbps("tree")
    ecmf, shares = total_mbps("ecmf")
    yield noted("64 flows between pods: tree mode's total", tree, "Mbit/s")
    yield noted("ecmf mode's total", ecmf, "Mbit/s")
    yield at_least("ecmf against tree", ecmf / tree, 2.5, "times")
    yield at_least("the least used core switch's share", min(shares), 10, "%")


BENCHMARKS = [fat_tree]
