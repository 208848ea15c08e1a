"""The parts behind the Python interface. Importing this package loads none of them."""
