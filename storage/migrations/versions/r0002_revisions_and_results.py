"""Keep every revision and its results, and give scenarios notes, tags, a parent and a bin."""

import zlib

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    revisions = op.create_table(
        "revisions",
        sa.Column("scenario_id", sa.Integer, sa.ForeignKey("scenarios.id"), primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("saved_at", sa.DateTime, nullable=False),
        sa.Column("fingerprint", sa.Text, nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "results",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column(
            "scenario_id", sa.Integer, sa.ForeignKey("scenarios.id"), nullable=False, index=True
        ),
        sa.Column("revision", sa.Integer, nullable=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("kind", "model", "question")),
        sa.Column("program_version", sa.Text, nullable=False),
        sa.Column("made_at", sa.DateTime, nullable=False),
        sa.Column("summary", sa.Text, nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
    old = sa.text("SELECT id, version, saved_at, content FROM scenarios").columns(
        saved_at=sa.DateTime
    )
    for key, number, saved_at, content in op.get_bind().execute(old).all():
        # An empty fingerprint matches no other, so results from here go stale at the next save.
        row = {"scenario_id": key, "number": number, "saved_at": saved_at, "fingerprint": ""}
        op.bulk_insert(revisions, [row | {"content": zlib.compress(content.encode())}])
    with op.batch_alter_table("scenarios", table_kwargs={"sqlite_autoincrement": True}) as table:
        table.drop_column("content")
        table.add_column(sa.Column("notes", sa.Text, nullable=False, server_default=""))
        table.add_column(sa.Column("tags", sa.Text, nullable=False, server_default=""))
        table.add_column(sa.Column("parent_id", sa.Integer))
        table.add_column(sa.Column("deleted_at", sa.DateTime))
        table.create_index("scenarios_by_age", ["deleted_at", "saved_at"])
