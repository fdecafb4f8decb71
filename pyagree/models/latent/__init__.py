"""Latent class analysis: the one EM, and the models built on it."""
