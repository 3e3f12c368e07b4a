"""Making certificates, and checking them. The two share no code."""
