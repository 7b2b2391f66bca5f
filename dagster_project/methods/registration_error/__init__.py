"""Under-coverage, wrong address, and their total with over-coverage."""
