"""Reading the tables that a config names, in any format, into columns of numbers with units."""
