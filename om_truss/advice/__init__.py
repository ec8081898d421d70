"""What a truss knows that helps a search. The driver judges all that is proposed here."""
