"""Several users on one server."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.plotless

#: The whole spectrum of nearly 4,000 points: many seconds on any machine.
HEAVY = "?mode=paper&subspaces=3&d=5&n=1320&q=10"


def test_a_long_fit_shows_progress_to_all_who_wait_and_holds_up_nobody_else(new_user):
    light, first, second = new_user().open(), new_user(), new_user()
    for user in (first, second):
        user.page.goto(f"{user.url}/{HEAVY}")
    for user in (first, second):
        expect(user.page.get_by_text("Computing the spectrum…")).to_be_visible()
    second.page.get_by_role("button", name="Cancel").click()
    expect(second.page.get_by_text("You cancelled this.")).to_be_visible()
    assert light.nudge("sigma").metric("Clusters found").startswith("3")
    assert first.settle().metric("Points").startswith("3,990")
    assert second.click("Start again").metric("Points").startswith("3,990")
