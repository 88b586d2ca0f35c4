"""Many runs as one table, and an archive from which anyone can make that table again."""
