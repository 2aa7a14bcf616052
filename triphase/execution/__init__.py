"""From a case file to stored results: expand, resolve, solve and resume."""
