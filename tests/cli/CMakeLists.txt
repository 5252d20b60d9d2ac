# The tests of the secant program.
