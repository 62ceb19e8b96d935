from tsc.ui.shell import page

with page("Compare"):
    pass
