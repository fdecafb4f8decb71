"""The validation report: a summary for the terminal, an HTML file and its JSON twin."""
