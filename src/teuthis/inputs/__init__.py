"""Reading and checking job files and tables."""
