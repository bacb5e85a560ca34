"""Reading catalogues of pulsars: the ATNF database, its listings, and any other table."""
