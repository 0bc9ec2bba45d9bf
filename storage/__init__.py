"""Everything that touches a disk: the scenario database, file formats and pictures."""
