"""Using the parts of Streamlit that it does not document, and that any release may rename."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import streamlit as st


@contextmanager
def optional(purpose: str) -> Iterator[None]:
    """Skip the rest of a block that Streamlit's internals do not fit, and log what the server now goes without."""
    try:
        yield
    except (AttributeError, ImportError, LookupError, TypeError) as error:
        _warn_once(purpose, str(error))


@cache
def _warn_once(purpose: str, cause: str) -> None:
    logging.getLogger(__name__).warning(
        "With Streamlit %s, TSC Explorer cannot %s (%s). The rest still works. Streamlit 1.68 has all that it needs.",
        st.__version__,
        purpose,
        cause,
    )


def server() -> Any:
    """Streamlit's runtime, or None where a page runs without a server. Call it within `optional`."""
    from streamlit import runtime

    return runtime.get_instance() if runtime.exists() else None


def run_context() -> Any:
    """What Streamlit knows of the current run. Call it within `optional`."""
    from streamlit.runtime.scriptrunner import get_script_run_ctx

    return get_script_run_ctx()
