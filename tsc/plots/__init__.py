"""Plotly figures. The functions named here draw a fitted `TSC`; the modules draw for the dashboard and the report."""

from tsc.plots.model import plot_adjacency, plot_eigenvalues, plot_map, plot_outlier_scores, plot_pca

__all__ = ["plot_adjacency", "plot_eigenvalues", "plot_map", "plot_outlier_scores", "plot_pca"]
