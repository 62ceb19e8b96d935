from tsc.ui.shell import page

with page("Learn"):
    pass
