"""Figures and pages. Computes no statistic."""
