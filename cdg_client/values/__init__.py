"""Results, designs and slots as users name, measure and tabulate them."""
