"""Finding results in what a program wrote. No file is ever held in memory whole."""
