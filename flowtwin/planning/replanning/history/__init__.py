"""What has happened by now, from the reports of the floor and the old plan."""
