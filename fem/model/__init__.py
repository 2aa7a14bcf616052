"""The problem as plain data: materials, initial states, stages and time functions."""
