"""What a projection starts from: the delivered tables, arranged as a country."""
