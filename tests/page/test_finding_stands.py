"""The finding is shown before the check of the borders ends, so the check must not change it."""

from dataclasses import replace

from partopt.server import payloads
from tests.sampling.made_up import sampled_grid


def test_the_finding_is_the_same_before_and_after_the_check():
    checked = sampled_grid()
    unchecked = replace(checked, fit=replace(checked.fit, posterior=None))

    assert "probably rose" in payloads.finding(checked)["lead"]
    assert payloads.finding(unchecked) == payloads.finding(checked)
