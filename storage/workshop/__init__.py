"""Lessons, progress and games on disk. They lie apart from the user's scenarios."""
