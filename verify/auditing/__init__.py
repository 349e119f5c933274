"""Plans, and running them over papers and manuscripts."""
