"""Log-linear models of agreement on one occasion."""
