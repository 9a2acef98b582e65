"""Reading the results of any simulation study, from a table with a row for each replicate."""
