"""What the dashboard keeps on the server: workspaces, jobs and the routes that move files. No Dash here."""
