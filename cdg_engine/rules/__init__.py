"""What is known of a design before it is simulated: formulas, conditions, and rules between variables."""
