"""Users' CSV and Excel tables."""
