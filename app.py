"""TSC Explorer: `streamlit run app.py`."""

from tsc.ui.components.shell import navigation

navigation().run()
