"""What a search leaves behind: its result, its folder and its database."""
