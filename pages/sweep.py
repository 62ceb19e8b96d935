from tsc.ui.shell import page

with page("Sweep"):
    pass
