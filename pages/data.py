from tsc.ui.shell import page

with page("Data"):
    pass
