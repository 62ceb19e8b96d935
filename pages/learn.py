"""The method, taught: its steps, lessons that break it, its applications and its guarantees."""

from tsc.ui.components.shell import page
from tsc.ui.components.widgets import view_choice
from tsc.ui.pages.learn import applications, guarantees, lessons, walkthrough

SECTIONS = {"walk-through": walkthrough, "lessons": lessons, "applications": applications, "guarantees": guarantees}

with page("Learn"):
    section = view_choice(
        "Section",
        "learn_section",
        list(SECTIONS),
        link="section",
        format_func=str.capitalize,
        label_visibility="collapsed",
        width="stretch",
    )
    SECTIONS[section].show()
