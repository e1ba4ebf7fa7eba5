"""Single replies: their microseconds, and their duplicates."""

import re
from pathlib import Path

import pytest
from support import rows, spanlab

SWITCHED = """
topology:
  switches: [s1, s2]
  links: [{between: [s1, s2], delay: 55ms}]
measure: [{ping: {count: 9}}]
"""

ROUTED_IPV6 = """
topology: routers4
measure: [{ping: {count: 9, ipv6: yes, pairs: [h1, h2]}}]
"""

# Each switch sends a frame over both links, so one request gets four replies.
TWO_LINKS = """
topology:
  switches: [s1, s2]
  links: [{between: [s1, s2], delay: 1ms}, {between: [s1, s2], delay: 9ms}]
rules:
  s1: &both ["in_port=1,actions=output:2,output:3", "in_port=2,actions=1", "in_port=3,actions=1"]
  s2: *both
measure: [{ping: {count: 9}}]
"""


def run(text):
    """The run, its row of ping.csv, the times of rtt.csv, and what ping printed."""
    Path("ping.yaml").write_text(text)
    done = spanlab("run", "ping.yaml", "--out", "out")
    [row] = rows("out", "ping.csv")
    [printed] = Path("out/raw").glob("*/1-ping-*.txt")
    return done, row, [float(r["rtt_ms"]) for r in rows("out", "rtt.csv")], printed.read_text()


@pytest.mark.parametrize("text", [SWITCHED, ROUTED_IPV6], ids=["ipv4", "ipv6"])
def test_replies_have_the_microseconds_that_ping_rounds_away(text):
    _, row, times, printed = run(text)
    least, mean, most = map(float, re.search(r"= ([\d.]+)/([\d.]+)/([\d.]+)", printed).groups())
    assert (min(times), max(times)) == (least, most)
    assert sum(times) / len(times) == pytest.approx(mean, abs=0.0011)
    assert float(row["rtt_median_ms"]) == sorted(times)[4]
    assert row["duplicates"] == "0"


def test_duplicates_are_counted_and_warned_of_but_not_timed():
    done, row, times, printed = run(TWO_LINKS)
    firsts = [float(time) for time in re.findall(r"time=([\d.]+) ms$", printed, re.M)]
    assert int(row["duplicates"]) == printed.count("(DUP!)") > 0
    assert f"{row['duplicates']} duplicates of replies" in done.stdout + done.stderr
    assert times == pytest.approx(firsts, rel=0.006)
    assert float(row["rtt_max_ms"]) == max(times)
    assert float(row["rtt_mean_ms"]) == pytest.approx(sum(times) / 9, abs=0.0011)


def test_a_streams_duplicates_hide_no_loss_and_are_not_in_its_rate():
    events = "[{at: 500ms, link: h2, do: silent}]"
    step = f"measure: [{{stream: {{duration: 1s, events: {events}}}}}]\n"
    Path("e.yaml").write_text(TWO_LINKS.partition("measure")[0] + step)
    spanlab("run", "e.yaml", "--out", "out")
    [row] = rows("out", "stream.csv")
    arrived = int(row["sent"]) - int(row["lost"])
    assert int(row["lost"]) > 0 and int(row["duplicates"]) > 0
    assert sum(int(slot["packets_per_s"]) for slot in rows("out", "timeline.csv")) <= 10 * arrived
