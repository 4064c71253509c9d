"""The loops that touch every stored number, compiled.

NumPy would need several passes and temporary arrays for each, and then wait on memory. These make
one pass, and leave the interpreter to other threads.
"""
