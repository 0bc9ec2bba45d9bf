"""The database's tables. A change here needs a migration, and a new `REVISION`."""

from datetime import datetime

from sqlalchemy import Text
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

REVISION = "0001"


class Base(DeclarativeBase):
    pass


class ScenarioRow(Base):
    """`content` is a scenario file. `version` counts saves, so that none is overwritten unseen."""

    __tablename__ = "scenarios"
    __table_args__ = ({"sqlite_autoincrement": True},)

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(Text, unique=True)
    version: Mapped[int]
    saved_at: Mapped[datetime]
    content: Mapped[str] = mapped_column(Text, deferred=True)
