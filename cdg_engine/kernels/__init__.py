"""What compiled loops are made with: the compiler and its cache, array types, random numbers and sorts."""
