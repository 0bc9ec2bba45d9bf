"""Makes a folder from which Tieline installs with no network."""
