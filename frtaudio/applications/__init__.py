"""The applications of Bultheel and Martínez's survey, a file for each. Arrays in, values out."""
