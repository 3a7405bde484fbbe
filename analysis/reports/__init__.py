"""From many runs to tables, prose and a page."""
