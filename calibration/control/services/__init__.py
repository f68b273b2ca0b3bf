"""What people do in quality control. What checks and analyses do by themselves is in `recording` and `review`."""
