"""TSC Explorer: `streamlit run app.py`."""

from tsc.ui.shell import navigation

navigation().run()
