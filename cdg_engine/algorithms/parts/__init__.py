"""What algorithms are built from: a population, the grid, selection and variation."""
