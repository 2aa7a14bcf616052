"""Newton's method and the control of time steps, for any system of equations."""
