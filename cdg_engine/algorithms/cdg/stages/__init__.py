"""The sources of new designs. Each claims a share of the evaluations, proposes, and learns."""
