"""What every statistic shares: registration, results, printing and large-sample inference."""
