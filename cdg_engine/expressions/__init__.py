"""The language of formulas, rules and conditions. It has numbers and texts, and reaches nothing else."""
