"""The one reader of a user's own data: files → guessed choices → a dataset and a report."""
