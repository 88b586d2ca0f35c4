"""What happens: requests from the page, turned into solves and then into replies."""
