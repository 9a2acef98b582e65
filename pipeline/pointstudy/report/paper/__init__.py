"""What goes into a paper: the design in words, its references, and tables to order."""
