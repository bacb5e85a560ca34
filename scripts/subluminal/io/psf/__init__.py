"""Reading point spread functions (PSFs)."""
