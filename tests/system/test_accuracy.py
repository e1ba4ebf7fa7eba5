"""spanlab doctor --accuracy. How good its figures are depends on the machine's load."""

import os
import re
import subprocess

import pytest
from support import SPANLAB, spanlab

FIGURE = re.compile(r"\) +([\d.]+) +([\d.]+) +([-+][\d.]+)(%| points) +(good|fair|POOR)$", re.M)


@pytest.mark.slow
def test_each_back_end_is_measured_or_named_as_missing():
    done = subprocess.run(
        [SPANLAB, "doctor", "--accuracy"],
        capture_output=True, text=True, timeout=300, start_new_session=True,
    )
    labs = re.findall(r"^--switching (\w+) --links (\w+)$", done.stdout, re.M)
    missing = re.findall(r"^--\w+ (\w+) was not measured: it needs", done.stdout, re.M)
    measured = {name for lab in labs for name in lab}
    assert sorted([*measured, *missing]) == ["kernel", "netem", "user", "wire"], done.stderr

    figures = FIGURE.findall(done.stdout)
    models = [10.157, 40.172, 9.564, 95.641, 5]
    assert [float(figure[1]) for figure in figures] == models * len(labs), done.stdout
    for value, model, error, unit, _ in figures:
        difference = float(value) - float(model)
        expected = 100 * difference / float(model) if unit == "%" else difference
        assert float(value) > 0 and float(error) == pytest.approx(expected, rel=0.001, abs=0.02)
    assert done.returncode == ("POOR" in done.stdout)
    assert not os.listdir()


def test_a_machine_without_the_tools_is_not_measured():
    done = spanlab("doctor", "--accuracy", status=3, env={"PATH": "/nonexistent"})
    assert "iperf3" in done.stderr and not done.stdout
