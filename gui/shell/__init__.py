"""What surrounds the workspaces: the main window, its menus, and opening and saving."""
