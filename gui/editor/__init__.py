"""The Network workspace, in which a scenario is drawn and edited."""
