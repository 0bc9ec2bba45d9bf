"""The economics: scenarios, clearing, competition and planning. No Qt, SQL or files."""
