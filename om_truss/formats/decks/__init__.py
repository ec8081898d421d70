"""What the input decks of solvers share: systems of units, included files, numbers and notes."""
