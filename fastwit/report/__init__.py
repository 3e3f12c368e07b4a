"""What results share: their words, rows, HTML and JSON, and their advice."""
