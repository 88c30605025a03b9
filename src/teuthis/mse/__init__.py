"""Testing harvest rules in closed loop, on arrays. docs/mse.md gives the equations."""
