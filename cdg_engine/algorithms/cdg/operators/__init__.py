"""The ways to make a child from parents. docs/algorithm.md has tables of them."""
