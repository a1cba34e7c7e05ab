"""Reading logs of calls: the calls.csv of a simulated day, or what an operator recorded."""
