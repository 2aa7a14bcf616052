"""The levee, the embankment, a published clay slope, and the cost of a factor of safety."""
