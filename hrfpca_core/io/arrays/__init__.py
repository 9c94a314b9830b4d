"""Files that hold named arrays: NumPy, MATLAB and R."""
