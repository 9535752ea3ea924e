"""The methods in NumPy and SciPy. They share no arithmetic with the firmware."""
