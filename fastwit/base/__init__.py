"""What every layer shares: the question, the choices that options take, and notices."""
