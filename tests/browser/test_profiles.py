"""A profile that is used again gives nothing of one test to the next."""

from tests.browser.driver import DESKTOP, PHONE

STORE = "document.cookie = localStorage.left = sessionStorage.left = 'left=behind'"
STATE = """[
  document.cookie + JSON.stringify([localStorage, sessionStorage]),
  innerWidth,
  matchMedia('(prefers-color-scheme: dark)').matches,
]"""
CACHED = "performance.getEntriesByType('resource').filter((each) => each.deliveryType === 'cache').length"


def test_a_profile_is_wiped_and_never_shared(profiles, server):
    with profiles.tab(server.url, viewport=PHONE, color_scheme="dark") as first:
        first.goto(server.url)
        # A cookie that is still on its way when the tab closes could arrive after the wipe.
        first.wait_for_function("document.cookie.includes('tsc_browser')")
        first.evaluate(STORE)
        stored, *look = first.evaluate(STATE)
        assert stored.count("behind") == 3 and look == [PHONE["width"], True]
        cookies = first.context.cookies()
        with profiles.tab(server.url) as other:
            assert other.context is not first.context

    with profiles.tab(server.url, cold=True) as second:
        assert second.context is first.context and first.is_closed()
        assert cookies and not second.context.cookies()
        second.goto(server.url)
        stored, *look = second.evaluate(STATE)
        assert "behind" not in stored and look == [DESKTOP["width"], False]
        assert second.evaluate(CACHED) == 0
