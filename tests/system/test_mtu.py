"""Links between switches carry a full frame with labels or tags, while hosts keep 1500 bytes."""

import re
from pathlib import Path

import pytest

from support import rows, spanlab

pytestmark = pytest.mark.usefixtures("lab_machine")

# The Ethernet type on the link, the actions that add the headers, and those that remove them.
HEADERS = {
    "a label": ("mpls", "push_mpls:0x8847", "pop_mpls:0x0800"),
    "three labels": (
        "mpls", "push_mpls:0x8847,push_mpls:0x8847,push_mpls:0x8847",
        "pop_mpls:0x8847,pop_mpls:0x8847,pop_mpls:0x0800",
    ),
    "a label and a tag": (
        "mpls,dl_vlan=7", "push_mpls:0x8847,push_vlan:0x8100,mod_vlan_vid:7",
        "pop_vlan,pop_mpls:0x0800",
    ),
}


@pytest.mark.parametrize("link", ["", ", delay: 1ms, bandwidth: 10Mbit"], ids=["plain", "shaped"])
@pytest.mark.parametrize("headers", HEADERS)
def test_a_full_frame_fits_with_more_headers(headers, link):
    kind, push, pop = HEADERS[headers]
    Path("e.yaml").write_text(f"""
topology: {{switches: [s1, s2], links: [{{between: [s1, s2]{link}}}]}}
rules:
  s1: &edge
    - "arp,actions=flood"
    - "in_port=1,ip,actions={push},output:2"
    - "in_port=2,{kind},actions={pop},output:1"
  s2: *edge
measure: [command: {{host: h1, run: "ping -c 1 -w 20 -M do -s 1472 10.0.0.2"}}]
""")
    spanlab("run", "e.yaml", "--out", "out")
    assert [row["status"] for row in rows("out", "commands.csv")] == ["ok"]


@pytest.mark.parametrize("topology, nodes", [("line3", "h1 h2"), ("routers4", "h1 r1")])
def test_hosts_and_routers_keep_the_usual_mtu(topology, nodes):
    commands = "".join(f"{node} ip link show type veth\n" for node in nodes.split())
    output = spanlab("shell", topology, input=commands).stdout
    assert set(re.findall(r"mtu (\d+)", output)) == {"1500"}
