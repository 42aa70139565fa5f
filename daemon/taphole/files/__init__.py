"""Plant files, order books, event files and plans on disk."""
