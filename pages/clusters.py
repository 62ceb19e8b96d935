from tsc.ui.shell import page

with page("Clusters"):
    pass
