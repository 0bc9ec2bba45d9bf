"""Alembic migrations of the scenario database."""
