"""What is known of a section: built-in tables, shapes, and what the codes make of them."""
