"""The embankment showcase, a published clay slope, and the cost of a factor of safety."""
