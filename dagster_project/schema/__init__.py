"""What there is: the input tables, the result tables, and which years a delivery covers."""
