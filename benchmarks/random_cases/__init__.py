"""Random, physically sensible cases, to find valid input on which the solver fails."""
