"""R in a worker process. Nothing else in the project imports rpy2."""
