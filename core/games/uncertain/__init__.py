"""Markets in which firms commit before demand is known (Holmberg and Philpott)."""
