"""What is made from a log: reports and tables."""
